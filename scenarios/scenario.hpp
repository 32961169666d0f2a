#pragma once

#include <filesystem>
#include <optional>

#include "battery/limits.hpp"
#include "core/config/parse_context.hpp"
#include "core/fault.hpp"
#include "scenarios/check.hpp"
#include "scenarios/claims.hpp"
#include "scenarios/recording_spec.hpp"
#include "scenarios/sensor_spec.hpp"
#include "scenarios/steps/step.hpp"

namespace cellbench::scenarios {

struct EstimatorSpec {
    std::string name;
    Node node;  // all its keys; the estimator's type reads its own options from here
    std::shared_ptr<const battery::Cell> cell;
    std::vector<double> first_soc;  // for each cell; empty if not given
    bool told_capacity = false;
    bool told_resistance = false;
    Claims claims;

    /// A board that is there can serve only one run at a time.
    bool is_at_an_address() const { return node.find("address") != nullptr; }
};

/// What the scenario says of the cells beyond the numbers, which matters when they are real.
struct PackStatements {
    std::optional<Location> soc;  // where it is stated; empty if it is to come from the rested voltage
    std::optional<Location> temperature;  // where it is stated
    std::optional<Location> ambient;
    std::optional<Location> invented;  // the first value that is drawn, and so cannot be a fact
    std::optional<Location> tolerance;
    std::vector<battery::CellTraits>
        nominal;  // of each cell without the scatter of `tolerance`, if there is any
};

/// Something that a simulation is to make go wrong: at a time, or from then on when a condition holds.
struct PlannedFault {
    Location location;
    std::string text;
    Fault fault;
    Duration at{};
    std::vector<Stop> when;
    bool is_from_the_start = false;  // it is there before the instruments are connected
};

struct SimulationSpec;

/// A scenario file, checked, with its random values drawn.
struct Scenario {
    std::string name;
    std::string description;
    Location location;
    std::uint64_t seed = 1;
    battery::PackSpec pack;
    PackStatements stated;
    battery::Limits limits;
    Range cell_limit_a;  // the pack's current, as far as the cell file or the scenario limits it
    bool has_shipped_cell = false;
    bool doubts_cells = false;                 // true unless the cells are their file by construction
    std::optional<double> first_ambient_degc;  // for a chamber, before any step sets another
    /// If the source may have to run unwatched through a long drop of its link: how well it keeps a voltage.
    std::optional<double> unwatched_error_v;
    Duration period = std::chrono::seconds(1);
    std::vector<Step> steps;
    std::optional<RecordingSpec> recording;
    SensorSpecs sensors;
    std::vector<EstimatorSpec> estimators;
    std::string obeyed;                  // the name of the one whose outputs act on the pack, if any
    std::vector<double> power_cycles_s;  // of the estimators, rising
    std::vector<double> brown_outs_s;    // likewise, with no time to save
    std::vector<Check> checks;
    std::vector<PlannedFault> faults;
    std::shared_ptr<const SimulationSpec> simulation;  // null if the simulated pack is as stated

    std::vector<StoredFile> files;  // enough to run it again
    std::vector<DrawnValue> drawn;
    std::vector<std::string> warnings;
};

Words scenario_keys();
Scenario read_scenario(const Node& root, std::uint64_t seed);

/// The YAML of the shipped scenario, or of the file, that `name` names.
Node open_scenario(const std::string& name);

}  // namespace cellbench::scenarios
