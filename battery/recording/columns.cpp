#include "battery/recording/columns.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace cellbench {
namespace {

struct Synonyms {
    ColumnKind kind;
    Dimension dimension;
    std::string_view names;  // lower case without punctuation, the preferred first; # is a cell's number
};

constexpr auto column_synonyms = std::to_array<Synonyms>({
    {ColumnKind::time, Dimension::time, "testtime totaltime elapsedtime time t"},
    {ColumnKind::current, Dimension::current, "current packcurrent i"},
    {ColumnKind::voltage, Dimension::voltage, "voltage packvoltage u v"},
    {ColumnKind::power, Dimension::power, "power p"},
    {ColumnKind::speed, Dimension::speed, "speed vehiclespeed velocity v"},
    {ColumnKind::temperature, Dimension::temperature,
     "surfacetemperature celltemperature temperature temperaturet1 ambienttemperature"},
    {ColumnKind::net_charge, Dimension::charge, "netcapacity"},
    {ColumnKind::charge_in, Dimension::charge, "chargingcapacity cyclechargingcapacity"},
    {ColumnKind::charge_out, Dimension::charge, "dischargingcapacity cycledischargingcapacity"},
    {ColumnKind::cell_voltage, Dimension::voltage, "cell#voltage"},
    {ColumnKind::cell_current, Dimension::current, "cell#current"},
    {ColumnKind::cell_temperature, Dimension::temperature, "cell#temperature"},
});

struct Heading {
    std::string name;
    std::size_t cell = 0;
    std::optional<Unit> unit;
};

std::optional<Unit> find_heading_unit(std::string_view text) {
    text = trim(text);
    if (text.ends_with(')') || text.ends_with(']')) text.remove_suffix(1);
    if (text == "C" || text.ends_with("\ufffdC") || text == "?C")
        return find_unit("degC");  // a lost degree sign
    return find_unit(text);
}

Heading split_heading(std::string_view text) {
    Heading heading;
    auto cut = text.find_first_of("/([");
    if (cut == std::string_view::npos) cut = text.find_last_of("_ ");
    if (cut != std::string_view::npos) {
        heading.unit = find_heading_unit(text.substr(cut + 1));
        if (heading.unit || (text[cut] != '_' && text[cut] != ' ')) text = text.substr(0, cut);
    }
    for (const char c : text) {
        if (is_digit(c) && (heading.name == "cell" || heading.name == "cell#") && heading.cell < 1'000'000) {
            heading.name = "cell#";
            heading.cell = heading.cell * 10 + static_cast<std::size_t>(c - '0');
        } else if (is_letter(c) || is_digit(c)) {
            heading.name += lower(c);
        }
    }
    return heading;
}

}  // namespace

std::optional<Column> recognise_column(std::string_view heading) {
    if (heading.empty() || heading.size() > 100) return std::nullopt;
    const Heading parts = split_heading(plain_typography(heading));
    for (const Synonyms& synonyms : column_synonyms) {
        const Words names = split(synonyms.names, ' ');
        const auto rank = static_cast<std::size_t>(std::ranges::find(names, parts.name) - names.begin());
        const bool unit_fits = parts.unit && parts.unit->dimension == synonyms.dimension;
        // A single letter means something only together with its unit: "T / degC" is not a time.
        if (rank == names.size() || (parts.name.size() == 1 && !unit_fits)) continue;
        return Column{.kind = synonyms.kind,
                      .unit = unit_fits ? parts.unit : std::nullopt,
                      .dimension = synonyms.dimension,
                      .cell = parts.cell,
                      .rank = rank,
                      .heading = std::string(heading)};
    }
    return std::nullopt;
}

}  // namespace cellbench
