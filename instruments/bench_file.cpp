#include "instruments/bench_file.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "battery/limits.hpp"
#include "instruments/drivers/signal_map.hpp"

namespace cellbench::instruments {
namespace {

constexpr std::size_t max_instruments = 64;
constexpr std::size_t max_channels = 200'000;

/// What a channel measures, if its instrument leaves no choice.
std::optional<Dimension> fixed_dimension(const DriverProfile& profile, int channel) {
    if (profile.protocol == Protocol::ivt_s) return channel == 1 ? Dimension::current : Dimension::voltage;
    return profile.signals ? profile.signals->read.at(static_cast<std::size_t>(channel - 1)).dimension
                           : std::nullopt;
}

Dimension sensed_dimension(const Probe& probe) {
    if (probe.kind == Probe::Kind::cell_temperature) return Dimension::temperature;
    const bool is_current =
        probe.kind == Probe::Kind::cell_current || probe.kind == Probe::Kind::pack_current;
    return is_current && probe.shunt_ohm == 0 ? Dimension::current : Dimension::voltage;
}

class BenchReader {
public:
    explicit BenchReader(const Node& root)
        : root_(root), fields_(root, {"name",         "description",  "instruments",    "source",
                                      "chamber",      "cell_voltage", "cell_current",   "cell_temperature",
                                      "pack_voltage", "pack_current", "cells",          "limits",
                                      "truth",        "lead_drop",    "link_patience",  "rest",
                                      "clock",        "notify",       "emulated_cells", "board"}) {}

    Bench read() {
        bench_.name = fields_.text_or("name", std::filesystem::path(root_.origin->label).stem().string());
        bench_.location = {root_.origin->label};
        const Node& instruments = fields_.require("instruments");
        if (instruments.items.size() > max_instruments) {
            instruments.fail(fmt::format("more than the limit of {} instruments", max_instruments));
        }
        for (const Node& node : read_map(instruments)) read_instrument(node);
        const auto is_cell_emulator = [](const InstrumentSpec& spec) {
            return spec.profile.role == Role::cell_emulator;
        };
        if (fields_.find("emulated_cells") || std::ranges::any_of(bench_.instruments, is_cell_emulator))
            read_emulated_cells();
        else
            read_real_cells();
        bench_.link_patience = to_duration(fields_.quantity_or("link_patience", Dimension::time, {0, 3600},
                                                               to_seconds(bench_.link_patience)));
        if (const Node* clock = fields_.find("clock")) read_clock(*clock);
        if (const Node* notify = fields_.find("notify")) read_notify(*notify);

        bench_.files = context_.files;
        bench_.files.push_back({"bench", "bench.yaml", context_.resolved_text(root_)});
        return std::move(bench_);
    }

private:
    void read_real_cells() {
        if (const Node* board = fields_.find("board"))
            board->fail(R"(it is for a bench with "emulated_cells")");
        read_source(fields_.require("source"));
        if (const Node* chamber = fields_.find("chamber"))
            bench_.chamber = find(*chamber, Role::chamber, "a chamber");

        const Node* cell_voltage = fields_.find("cell_voltage");
        bench_.cells_are_unwatched = cell_voltage && cell_voltage->text == "none";
        if (!bench_.cells_are_unwatched) read_probes("cell_voltage", Probe::Kind::cell_voltage);
        read_probes("cell_current", Probe::Kind::cell_current);
        read_probes("cell_temperature", Probe::Kind::cell_temperature);
        read_probes("pack_voltage", Probe::Kind::pack_voltage);
        read_probes("pack_current", Probe::Kind::pack_current);
        read_facts();
    }

    /// A bench with no wiring can still be switched off.
    void read_emulated_cells() {
        for (const char* key :
             {"source", "chamber", "cell_voltage", "cell_current", "cell_temperature", "pack_voltage",
              "pack_current", "cells", "limits", "truth", "lead_drop", "rest"}) {
            if (const Node* node = fields_.find(key))
                node->fail("it is for real cells, and those of a bench with cell emulators are a model");
        }
        const Node& wiring = fields_.require("emulated_cells");
        std::size_t position = 0;
        for (const Node& node : read_one_or_list(wiring)) {
            const Fields fields(node, {"instrument", "channels"});
            InstrumentSpec& unit =
                bench_
                    .instruments[find(fields.require("instrument"), Role::cell_emulator, "a cell emulator")];
            for (const int channel : read_channels(fields, unit.profile.capabilities))
                wire(unit, {Probe::Kind::cell_voltage, position++, channel}, node);
        }
        Ratings weakest;
        for (const InstrumentSpec& spec : bench_.instruments) {
            if (spec.profile.role != Role::cell_emulator)
                throw InputError(spec.location, "a bench with cell emulators can have no other instrument");
            if (spec.channel_map.empty()) continue;
            weakest.voltage_v = weakest.voltage_v.intersection(spec.profile.capabilities.ratings.voltage_v);
            weakest.current_a = weakest.current_a.intersection(spec.profile.capabilities.ratings.current_a);
        }
        bench_.board = read_board(fields_.find("board"), weakest, position);
    }

    void read_instrument(const Node& node) {
        Words keys = profile_override_keys();
        keys.insert(keys.begin(), {"driver", "address"});
        const Fields fields(node, keys);
        const Node& driver = fields.require("driver");
        const ShippedFiles shipped{"driver", shipped_drivers()};
        const bool is_shipped = find_embedded(shipped.files, driver.text) != nullptr;
        const Node profile = open_document(driver, shipped).parse();

        InstrumentSpec spec{.name = node.key, .location = node.location()};
        spec.profile = read_profile_file(profile, &node, context_);
        if (!is_shipped) {
            context_.files.push_back({"driver", fmt::format("driver-{}.yaml", bench_.instruments.size() + 1),
                                      context_.resolved_text(profile)});
            context_.store_as(driver, context_.files.back().name);
        }
        if (const Node* address = fields.find("address")) read_address(*address, spec);
        if (spec.profile.role == Role::interlock &&
            std::exchange(bench_.interlock, bench_.instruments.size()))
            node.fail("a bench has at most one interlock");
        bench_.instruments.push_back(std::move(spec));
    }

    void read_address(const Node& node, InstrumentSpec& spec) const {
        Address& address = spec.address.emplace(parse_address(read_text(node), node.location()));
        if (address.is_can() != spec.is_can()) {
            node.fail_expecting(spec.is_can()
                                    ? "a CAN address such as socketcan:can0, since this driver speaks CAN"
                                    : "a VISA string, since this driver is not on CAN");
        }
        if (address.kind == Address::Kind::serial && spec.profile.protocol == Protocol::bloomy_abs)
            node.fail_expecting("a TCP socket, since this driver does not address units on RS-485");
        if (address.kind == Address::Kind::serial) address.device = node.origin->directory / address.device;
        std::optional<bool>& is_rtu = spec.profile.device.is_rtu;
        is_rtu = is_rtu.value_or(address.kind == Address::Kind::serial);
        LinkSettings& link = spec.profile.link;
        if (address.kind == Address::Kind::serial) link.scpi.terminator = link.serial_terminator;

        for (const InstrumentSpec& other : bench_.instruments) {
            if (!other.address || other.link_name() != spec.link_name()) continue;
            const LinkSettings& others = other.profile.link;
            if (!spec.is_can() || !other.is_can() ||
                (other.profile.name == spec.profile.name && others.node == link.node)) {
                node.fail(fmt::format("{} is at this address too", quote(other.name)));
            }
            if (others.bitrate != link.bitrate) {
                node.fail(
                    fmt::format("this device runs at {} bit/s and {} at {}; one bus has one \"bitrate\"",
                                link.bitrate, quote(other.name), others.bitrate));
            }
        }
    }

    std::size_t find(const Node& name, Role role, std::string_view role_name) const {
        const auto found = std::ranges::find(bench_.instruments, read_text(name), &InstrumentSpec::name);
        if (found == bench_.instruments.end()) {
            Words known;
            for (const InstrumentSpec& spec : bench_.instruments) known.push_back(spec.name);
            fail_unknown(name, "instrument", name.text, known);
        }
        if (found->profile.role != role) {
            name.fail(
                fmt::format("{} is a {}, expected {}", quote(name.text), found->profile.name, role_name));
        }
        return static_cast<std::size_t>(found - bench_.instruments.begin());
    }

    void read_source(const Node& node) {
        if (!node.is_map()) {
            bench_.charger = bench_.discharger = find(node, Role::source, "a source");
            return;
        }
        const Fields pair(node, {"charge", "discharge"});
        const auto side = [&](std::string_view key, Mode mode) {
            const std::size_t index = find(pair.require(key), Role::source, "a source");
            const DriverProfile& profile = bench_.instruments[index].profile;
            if (!profile.capabilities.has(mode))
                pair.require(key).fail(fmt::format("a {} cannot {}", profile.name, key));
            return index;
        };
        bench_.charger = side("charge", Mode::charge);
        bench_.discharger = side("discharge", Mode::discharge);
    }

    void read_probes(std::string_view key, Probe::Kind kind) {
        const Node* list = fields_.find(key);
        if (list == nullptr) return;
        std::size_t next = 0;
        for (const Node& node : read_one_or_list(*list)) {
            const Fields fields(node, {"instrument", "channels", "shunt"});
            InstrumentSpec& meter =
                bench_.instruments[find(fields.require("instrument"), Role::meter, "a meter")];
            const bool is_current = kind == Probe::Kind::cell_current || kind == Probe::Kind::pack_current;
            const Node* shunt = fields.find("shunt");
            if (shunt && !is_current) shunt->fail("only a current is measured across a shunt");

            const std::vector<int> channels = read_channels(fields, meter.profile.capabilities);
            for (std::size_t i = 0; i < channels.size(); ++i) {
                Probe probe{kind, next++, channels[i]};
                if (shunt)
                    probe.shunt_ohm = read_quantity(entry_for_cell(*shunt, i, channels.size()),
                                                    Dimension::resistance, positive);
                wire(meter, probe, node);
            }
            if (next > max_channels)
                node.fail(fmt::format("more than the limit of {} channels", max_channels));
        }
        if (kind >= Probe::Kind::pack_voltage && next != 1) list->fail("expected one channel");
    }

    static std::vector<int> read_channels(const Fields& fields, const Capabilities& meter) {
        if (!fields.find("channels") && meter.channels == std::vector<Range>{{1, 1}}) return {1};
        std::vector<int> channels;
        for (const Node& entry : read_one_or_list(fields.require("channels"))) {
            const Range run = read_integer_range(entry, max_channels);
            const auto holds_run = [&](const Range& has) {
                return has.contains(run.low) && has.contains(run.high);
            };
            if (!std::ranges::any_of(meter.channels, holds_run)) {
                std::string known;
                for (const Range& has : meter.channels)
                    known += fmt::format("{}{} to {}", known.empty() ? "" : ", ", has.low, has.high);
                entry.fail_expecting("one of this instrument's channels: " + known);
            }
            for (auto channel = static_cast<int>(run.low); channel <= run.high; ++channel)
                channels.push_back(channel);
            if (channels.size() > max_channels)
                entry.fail(fmt::format("more than the limit of {} channels", max_channels));
        }
        return channels;
    }

    void wire(InstrumentSpec& meter, const Probe& probe, const Node& node) {
        const Capabilities& capabilities = meter.profile.capabilities;
        const Dimension sensed = sensed_dimension(probe);
        if (sensed == Dimension::current && !capabilities.measures_current) {
            node.fail(R"(this meter reads a current as a voltage; give its shunt, as in "shunt: 10 mohm")");
        }
        if ((sensed == Dimension::temperature && !capabilities.measures_temperature) ||
            fixed_dimension(meter.profile, probe.channel).value_or(sensed) != sensed) {
            node.fail(fmt::format("channel {} of {} cannot measure {}", probe.channel, quote(meter.name),
                                  describe(sensed)));
        }
        // One thermometer may stand for several cells. Nothing else can be in two places.
        const auto [taken, is_new] = used_channels_.emplace(std::pair(meter.name, probe.channel), probe.kind);
        if (!is_new && (taken->second != probe.kind || sensed != Dimension::temperature)) {
            node.fail(fmt::format("channel {} of {} is used twice", probe.channel, quote(meter.name)));
        }
        meter.channel_map.push_back(probe);
    }

    void read_facts() {
        const Node* cells = fields_.find("cells");
        for (const Node& node : cells ? read_list(*cells) : std::span<const Node>{}) {
            const Fields cell(node, {"id", "capacity"});
            const double capacity_ah = cell.quantity_or("capacity", Dimension::charge, positive, missing);
            bench_.cells.push_back({cell.text_or("id", ""), capacity_ah});
        }
        if (const Node* limits = fields_.find("limits")) {
            battery::read_limits(*limits, {}, 1);
            bench_.limits = *limits;
        }
        if (const Node* node = fields_.find("truth")) {
            const Fields fields(*node, {"soc_sigma", "capacity_sigma", "ocv_sigma"});
            TruthSettings& truth = bench_.truth;
            truth.stated_soc_sigma =
                fields.quantity_or("soc_sigma", Dimension::fraction, zero_to_one, truth.stated_soc_sigma);
            truth.ocv_sigma_v =
                fields.quantity_or("ocv_sigma", Dimension::voltage, {1e-5, 1}, truth.ocv_sigma_v);
            truth.capacity_sigma =
                fields.quantity_or("capacity_sigma", Dimension::fraction, zero_to_one, missing);
        }
        if (const Node* rest = fields_.find("rest")) {
            bench_.rests_off = read_choice<bool>(*rest, "way to rest", {{"on", false}, {"off", true}});
            if (*bench_.rests_off &&
                !bench_.instruments[bench_.discharger].profile.capabilities.reads_when_off) {
                rest->fail("this source reads nothing while its output is off");
            }
        }
        bench_.lead_drop_v =
            fields_.quantity_or("lead_drop", Dimension::voltage, {0, 100}, bench_.lead_drop_v);
    }

    void read_notify(const Node& node) {
        const Node& command = Fields(node, {"command"}).require("command");
        if (!command.is_list() || command.items.empty())
            command.fail_expecting("a list of a program and its arguments, such as [./mail-me.sh, lab]");
        for (const Node& word : command.items) bench_.notify.command.push_back(read_text(word));
        bench_.notify.folder = std::filesystem::absolute(node.origin->directory / ".").lexically_normal();
    }

    /// Real cells go on charging while time is skipped, so every instrument must be a stand-in on this
    /// computer.
    void read_clock(const Node& node) {
        bench_.clock = parse_address(read_text(node), node.location());
        if (!is_loopback(*bench_.clock) || bench_.clock->is_can())
            node.fail_expecting("a socket on loopback, such as TCPIP0::127.0.0.1::5030::SOCKET");
        for (const InstrumentSpec& spec : bench_.instruments) {
            if (!spec.address) continue;
            if (!is_loopback(*spec.address)) {
                node.fail(fmt::format(
                    "time can be skipped only if every instrument is a socket on loopback, but {} is at {}",
                    quote(spec.name), quote(spec.address->text)));
            }
            if (spec.link_name() == canonical_name(*bench_.clock))
                node.fail(fmt::format("{} is at this address too", quote(spec.name)));
        }
    }

    const Node& root_;
    Fields fields_;
    ParseContext context_{1};
    Bench bench_;
    std::map<std::pair<std::string, int>, Probe::Kind> used_channels_;
};

}  // namespace

bool InstrumentSpec::is_sharable() const {
    constexpr std::size_t most_locked_channels = 256;  // each lock takes a descriptor
    // The instruments behind a Prologix adapter have one connection between them.
    if (!address || address->gpib || is_can()) return false;
    if (profile.role == Role::meter)
        return !profile.scpi.scan.empty() && channel_map.size() <= most_locked_channels;
    return profile.role == Role::chamber || profile.source_channel != 0;
}

std::size_t Bench::count(Probe::Kind kind) const {
    std::ptrdiff_t total = 0;
    for (const InstrumentSpec& spec : instruments)
        total += std::ranges::count(spec.channel_map, kind, &Probe::kind);
    return static_cast<std::size_t>(total);
}

Duration Bench::read_time() const {
    Duration total{};
    for (const InstrumentSpec& spec : instruments) {
        std::set<int> channels;
        for (const Probe& probe : spec.channel_map) channels.insert(probe.channel);
        const Timing& timing = spec.profile.capabilities.timing;
        if (spec.profile.role == Role::source || spec.profile.role == Role::interlock || !channels.empty())
            total += timing.read + timing.channel * std::ssize(channels);
    }
    return total;
}

Bench read_bench(const Node& root) {
    if (root.find("pack")) root.fail("this is a scenario, expected a bench file");
    return BenchReader(root).read();
}

Bench ideal_bench(PackShape shape, bool measures_cell_currents) {
    std::string text =
        "name: ideal\nsource: cycler\nchamber: chamber\nlead_drop: 0 V\ninstruments:\n"
        "  {cycler: {driver: ideal-cycler}, meter: {driver: ideal-meter}, chamber: {driver: "
        "ideal-chamber}}\n";
    std::size_t used = 0;
    const auto wire = [&](std::string_view key, std::size_t count) {
        text += fmt::format("{}: {{instrument: meter, channels: \"{}:{}\"}}\n", key, used + 1, used + count);
        used += count;
    };
    wire("cell_voltage", shape.series);
    wire("cell_temperature", shape.cells());
    if (measures_cell_currents) wire("cell_current", shape.cells());
    return read_bench(parse_yaml(text, {"the ideal bench"}));
}

}  // namespace cellbench::instruments
