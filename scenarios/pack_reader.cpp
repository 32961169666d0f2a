#include <fmt/core.h>

#include "battery/cell_file.hpp"
#include "scenarios/library.hpp"
#include "scenarios/sections.hpp"

namespace cellbench::scenarios {
namespace {

constexpr std::size_t max_in_series = 1000;
constexpr std::size_t max_in_parallel = 1000;
constexpr std::size_t max_cells = 50'000;
constexpr Range allowed_scale{0.001, 1000};

Words with_cell_keys(Words keys) {
    keys.insert(keys.end(), {"soc", "capacity", "resistance", "temperature", "ambient", "contact_resistance",
                             "self_discharge", "hysteresis", "tolerance"});
    return keys;
}

/// Looks up one cell's values: in its group first, then in the pack.
class CellValues {
public:
    CellValues(const Node& pack, std::size_t cell, std::size_t cells, Draws& draws)
        : pack_(pack), cell_(cell), cells_(cells), draws_(draws) {}

    void join(const Node& group, std::size_t member, std::size_t members) {
        group_ = &group;
        member_ = member;
        members_ = members;
    }

    /// The traits that read() gave, without their scatter.
    battery::CellTraits nominal(battery::CellTraits traits) const {
        traits.capacity_scale = nominal_capacity_;
        traits.resistance_scale = nominal_resistance_;
        return traits;
    }

    battery::CellStart read(const battery::Cell& cell) {
        battery::CellStart start;
        const Node* soc = find("soc");
        if (soc && soc->text != "rested")
            start.soc = draws_.quantity(*soc, Dimension::fraction, zero_to_one, cell_ + 1);
        start.temperature_degc = value("temperature", Dimension::temperature, plausible_degc, missing);
        start.ambient_degc = value("ambient", Dimension::temperature, plausible_degc, start.temperature_degc);
        if (is_missing(start.ambient_degc)) start.ambient_degc = room_temperature_degc;
        if (is_missing(start.temperature_degc)) start.temperature_degc = start.ambient_degc;
        start.hysteresis = value("hysteresis", Dimension::fraction, {-1, 1}, 0);
        start.traits = {.capacity_scale = scattered("capacity", nominal_capacity_),
                        .resistance_scale = scattered("resistance", nominal_resistance_),
                        .contact_ohm = value("contact_resistance", Dimension::resistance, not_negative, 0),
                        .self_discharge_per_s = self_discharge_per_s(cell.capacity_ah)};
        return start;
    }

private:
    const Node* find(std::string_view key) const {
        if (const Node* own = group_ ? group_->find(key) : nullptr)
            return &entry_for_cell(*own, member_, members_);
        const Node* shared = pack_.find(key);
        return shared ? &entry_for_cell(*shared, cell_, cells_) : nullptr;
    }

    double value(std::string_view key, Dimension dimension, Range allowed, double fallback) {
        const Node* node = find(key);
        return node ? draws_.quantity(*node, dimension, allowed, cell_ + 1) : fallback;
    }

    double scattered(std::string_view key, double& scale) {
        scale = value(key, Dimension::fraction, allowed_scale, 1);
        const Node* node = find("tolerance");
        const double tolerance = node ? read_quantity(*node, Dimension::fraction, {0, 0.9}) : 0;
        if (tolerance == 0) return scale;
        return scale * draws_.uniform(fmt::format("pack.tolerance.{}", key), {1 - tolerance, 1 + tolerance},
                                      cell_ + 1);
    }

    double self_discharge_per_s(double capacity_ah) {
        const Node* node = find("self_discharge");
        if (node == nullptr) return 0;
        if (parse_quantity(node->text, Dimension::current)) {
            const double own_ah = capacity_ah * value("capacity", Dimension::fraction, allowed_scale, 1);
            return read_quantity(*node, Dimension::current, not_negative) / (own_ah * seconds_per_hour);
        }
        return draws_.rate_per_s(*node, Dimension::fraction, zero_to_one, cell_ + 1);
    }

    const Node& pack_;
    std::size_t cell_;
    std::size_t cells_;
    Draws& draws_;
    const Node* group_ = nullptr;
    std::size_t member_ = 0;
    std::size_t members_ = 0;
    double nominal_capacity_ = 1;
    double nominal_resistance_ = 1;
};

PackShape read_shape(const Node& node) {
    const Node* series = node.find("series");
    const Node* parallel = node.find("parallel");
    const PackShape shape{series ? read_count(*series, 1, max_in_series) : 1,
                          parallel ? read_count(*parallel, 1, max_in_parallel) : 1};
    if (shape.cells() > max_cells)
        node.fail(fmt::format("{} cells are more than the limit of {}", shape.cells(), max_cells));
    return shape;
}

void join_groups(const Node& groups, std::vector<CellValues>& cells) {
    std::size_t next = 0;
    for (const Node& group : read_list(groups)) {
        const std::size_t count =
            read_count(Fields(group, with_cell_keys({"count"})).require("count"), 1, max_cells);
        for (std::size_t member = 0; member < count && next + member < cells.size(); ++member) {
            cells[next + member].join(group, member, count);
        }
        next += count;
    }
    if (next != cells.size())
        groups.fail(fmt::format("the groups have {} cells, expected the pack's {}", next, cells.size()));
}

battery::Bleed read_bleed(const Node& node, Draws& draws) {
    constexpr Range allowed_ohm{0.01, 1e6};
    if (!node.is_map() || node.find("uniform") || node.find("normal"))
        return {.resistance_ohm = draws.quantity(node, Dimension::resistance, allowed_ohm)};
    const Fields fields(node, {"resistance", "wire", "heat"});
    return {draws.quantity(fields.require("resistance"), Dimension::resistance, allowed_ohm),
            draws.quantity_or(fields, "wire", Dimension::resistance, {0, 100}, 0),
            draws.quantity_or(fields, "heat", Dimension::fraction, zero_to_one, 1)};
}

/// Where `key` is first stated, in the pack or one of its groups.
std::optional<Location> first_statement(const Node& pack, std::string_view key) {
    if (const Node* node = pack.find(key); node && node->text != "rested") return node->location();
    const Node* groups = pack.find("groups");
    for (const Node& group : groups ? read_list(*groups) : std::span<const Node>{}) {
        if (const Node* node = group.find(key)) return node->location();
    }
    return std::nullopt;
}

}  // namespace

std::shared_ptr<const battery::Cell> load_cell(const Node& reference, ParseContext& context) {
    auto cell = std::make_shared<const battery::Cell>(
        battery::read_cell(context.open(reference, {"cell", shipped_cells()}).parse()));
    const std::string warning = battery::rough_cell_warning(*cell);
    if (cell->is_rough && std::ranges::count(context.warnings, warning) == 0) context.warn({}, warning);
    return cell;
}

battery::PackSpec read_pack(const Node& node, ParseContext& context, PackStatements& stated) {
    const Fields fields(node, with_cell_keys({"cell", "series", "parallel", "groups", "bleed"}));
    battery::PackSpec pack{.cell = load_cell(fields.require("cell"), context), .shape = read_shape(node)};

    std::vector<CellValues> cells;
    cells.reserve(pack.shape.cells());
    for (std::size_t cell = 0; cell < pack.shape.cells(); ++cell)
        cells.emplace_back(node, cell, pack.shape.cells(), context.draws);
    if (const Node* groups = fields.find("groups")) join_groups(*groups, cells);
    const std::size_t drawn_before = context.draws.drawn().size();
    for (CellValues& values : cells) pack.cells.push_back(values.read(*pack.cell));
    if (const Node* bleed = fields.find("bleed")) pack.bleed = read_bleed(*bleed, context.draws);

    stated = {.soc = first_statement(node, "soc"),
              .temperature = first_statement(node, "temperature"),
              .ambient = first_statement(node, "ambient"),
              .tolerance = first_statement(node, "tolerance")};
    for (std::size_t cell = 0; stated.tolerance && cell < cells.size(); ++cell)
        stated.nominal.push_back(cells[cell].nominal(pack.cells[cell].traits));
    const auto draws = std::span(context.draws.drawn()).subspan(drawn_before);
    const auto invented = std::ranges::find_if(
        draws, [](const DrawnValue& draw) { return !draw.key.starts_with("pack.tolerance"); });
    if (invented != draws.end()) {
        stated.invented = node.location();
        stated.invented->key = invented->key;
    }
    return pack;
}

}  // namespace cellbench::scenarios
