#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "scenarios/library.hpp"
#include "scenarios/sections.hpp"
#include "scenarios/steps/step_limits.hpp"
#include "scenarios/steps/step_reader.hpp"

namespace cellbench::scenarios {
namespace {

constexpr std::size_t max_estimators = 64;

EstimatorSpec read_estimator(const Node& node, const battery::PackSpec& pack, ParseContext& context) {
    for (const std::string_view reserved : {"pack", "cell", "spread", "step", ""}) {
        if (node.key == reserved)
            node.fail(fmt::format("{} cannot name an estimator; choose another name", quote(reserved)));
    }
    if (!node.is_map()) node.fail_expecting("an estimator such as {type: ekf}");
    const Node* cell = node.find("cell");
    EstimatorSpec spec{.name = node.key, .node = node, .cell = cell ? load_cell(*cell, context) : pack.cell};

    if (const Node* soc = node.find("soc")) {
        for (std::size_t i = 0; i < pack.shape.cells(); ++i) {
            const Node& entry = entry_for_cell(*soc, i, pack.shape.cells());
            spec.first_soc.push_back(context.draws.quantity(entry, Dimension::fraction, zero_to_one, i + 1));
        }
    }
    spec.claims = read_claims(node.find("claims"), pack.one_c_a());
    bool is_soc_told = false;  // an estimator that can use that reads it for itself
    const Node* told = node.find("told");
    for (const Node& fact : told ? read_one_or_list(*told) : std::span<const Node>{}) {
        *read_choice<bool*>(fact, "fact",
                            {{"capacity", &spec.told_capacity},
                             {"resistance", &spec.told_resistance},
                             {"soc", &is_soc_told}}) = true;
    }
    return spec;
}

/// The dut's first guess, model and facts are the test's conditions, so they hold for the yardstick too.
void share_conditions(std::vector<EstimatorSpec>& estimators) {
    const auto dut = std::ranges::find(estimators, "dut", &EstimatorSpec::name);
    const auto yardstick = std::ranges::find(estimators, yardstick_name, &EstimatorSpec::name);
    if (yardstick == estimators.end()) return;
    if (const Node* type = yardstick->node.find("type");
        type &&
        (type->text == "plugin" || type->text == "process" || type->text == "can" || type->text == "fmu"))
        type->fail("a yardstick's failure changes no verdict, so give your own estimator another name");
    if (dut == estimators.end()) return;
    if (!yardstick->node.find("soc")) yardstick->first_soc = dut->first_soc;
    if (!yardstick->node.find("cell")) yardstick->cell = dut->cell;
    if (yardstick->node.find("told")) return;
    if (const Node* told = dut->node.find("told")) yardstick->node.items.push_back(*told);
    yardstick->told_capacity = dut->told_capacity;
    yardstick->told_resistance = dut->told_resistance;
}

/// The simulated pack draws the stated pack's values again, and gets the same ones.
std::vector<DrawnValue> without_repeats(std::vector<DrawnValue> drawn) {
    std::set<std::tuple<std::string, std::size_t, double>> seen;
    std::erase_if(drawn, [&](const DrawnValue& draw) {
        return draw.key.starts_with("pack.") && !seen.emplace(draw.key, draw.index, draw.value).second;
    });
    return drawn;
}

std::vector<double> read_rising_times(const Node* list, Draws& draws) {
    std::vector<double> times_s;
    for (const Node& time : list ? read_one_or_list(*list) : std::span<const Node>{})
        times_s.push_back(draws.quantity(time, Dimension::time, positive));
    std::ranges::sort(times_s);
    return times_s;
}

void read_obeyed(const Node& node, Scenario& scenario) {
    Words names;
    for (const EstimatorSpec& each : scenario.estimators) names.push_back(each.name);

    if (names.empty()) node.fail(R"(there is no device to obey; name one under "estimators")");
    if (std::ranges::count(names, read_text(node)) == 0) fail_unknown(node, "estimator", node.text, names);
    if (scenario.recording) node.fail("a recording is played as it is, so a device cannot act on it");

    scenario.obeyed = node.text;
}

void require_stops_on_obeyed(const Scenario& scenario) {
    for_each_step(scenario.steps, [&](const Step& step) {
        const auto* action = std::get_if<Action>(&step.body);
        const auto* repeat = std::get_if<Repeat>(&step.body);
        if (!action && !repeat) return;
        for (const Stop& stop : action ? action->stops : repeat->stops) {
            if (stop.signal != Stop::Signal::output || stop.device == scenario.obeyed) continue;
            throw InputError(step.location, fmt::format(R"(the stop {} needs "obey: {}")", quote(stop.text),
                                                        printable(stop.device)));
        }
    });
}

void read_source(const Fields& fields, const Node& root, ParseContext& context, Scenario& scenario) {
    const Node* steps = fields.find("steps");
    const Node* recording = fields.find("recording");
    if (steps && recording) recording->fail(R"(a scenario has "steps" or a "recording", not both)");
    if (!steps && !recording) root.fail(R"(there is nothing to run, expected "steps" or a "recording")");
    if (recording) {
        scenario.recording = read_recording_spec(*recording, context);
        if (!scenario.stated.soc)
            fields.require("pack").fail(R"(with a recording, "soc" must say where it starts)");
        return;
    }
    scenario.steps = read_steps(*steps, fields.find("procedures"), scenario.pack, context);
    for (const std::string& warning :
         check_steps_against(scenario.steps, scenario.limits, scenario.pack.shape)) {
        context.warn({}, warning);
    }
}

}  // namespace

Words scenario_keys() {
    return {"name",       "description", "tags",      "pack",       "limits",     "period",
            "procedures", "steps",       "recording", "sensors",    "estimators", "power_cycles",
            "brown_outs", "checks",      "faults",    "simulation", "obey",       "protection"};
}

Scenario read_scenario(const Node& root, std::uint64_t seed) {
    if ((root.find("ocv") && root.find("r0")) || (root.find("chemistry") && root.find("capacity")))
        root.fail("this is a cell file, expected a scenario that names it as pack.cell");
    if (root.find("instruments"))
        root.fail("this is a bench file, which goes after --bench; expected a scenario");
    if (root.find("scenarios")) root.fail("this is a suite, which \"cellbench suite\" runs");
    const Fields fields(root, scenario_keys());
    if (const Node* test = fields.find("protection"))
        test->fail(R"(only "run" and "suite" can write this test from a device's claims)");
    read_texts(fields.find("tags"));  // which only a suite has a use for
    ParseContext context(seed);
    Scenario scenario{
        .name = fields.text_or("name", std::filesystem::path(root.origin->label).stem().string()),
        .description = fields.text_or("description", ""),
        .location = Location{root.origin->label},
        .seed = seed};
    scenario.pack = read_pack(fields.require("pack"), context, scenario.stated);
    scenario.limits = battery::default_limits(scenario.pack);
    if (const Node* limits = fields.find("limits"))
        scenario.limits = battery::read_limits(*limits, scenario.limits, scenario.pack.one_c_a());
    scenario.cell_limit_a = scenario.limits.current_a;
    scenario.has_shipped_cell =
        find_embedded(shipped_cells(), fields.require("pack").find("cell")->text) != nullptr;
    scenario.period =
        to_duration(context.draws.quantity_or(fields, "period", Dimension::time, allowed_period_s, 1));
    read_source(fields, root, context, scenario);
    scenario.sensors = read_sensors(fields.find("sensors"), scenario.pack, context.draws);
    scenario.power_cycles_s = read_rising_times(fields.find("power_cycles"), context.draws);
    scenario.brown_outs_s = read_rising_times(fields.find("brown_outs"), context.draws);

    if (const Node* estimators = fields.find("estimators")) {
        if (estimators->items.size() > max_estimators)
            estimators->fail(fmt::format("more than the limit of {} estimators", max_estimators));
        for (const Node& node : read_map(*estimators))
            scenario.estimators.push_back(read_estimator(node, scenario.pack, context));
        share_conditions(scenario.estimators);
    }
    if (const Node* obey = fields.find("obey")) read_obeyed(*obey, scenario);
    require_stops_on_obeyed(scenario);
    if (const Node* checks = fields.find("checks"))
        scenario.checks = read_checks(*checks, scenario, context.draws);

    if (const Node* faults = fields.find("faults")) {
        if (scenario.recording)
            faults->fail("a recording has no bench that could fail; \"sensors\" can spoil its readings");
        scenario.faults = read_faults(*faults, scenario.pack, context.draws);
    }

    if (const Node* simulation = fields.find("simulation")) {
        if (scenario.recording)
            simulation->fail("a recording is played as it is, so there is nothing to simulate");
        scenario.simulation = read_simulation(*simulation, fields.require("pack"), context);
    }

    Node named = root;
    if (!fields.find("name"))
        named.items.insert(named.items.begin(),
                           {.kind = Node::Kind::text, .text = scenario.name, .key = "name"});
    scenario.files = std::move(context.files);
    scenario.files.insert(scenario.files.begin(),
                          {"scenario", "scenario.yaml", context.resolved_text(std::move(named))});
    scenario.drawn = scenario.simulation ? without_repeats(context.draws.drawn()) : context.draws.drawn();
    scenario.warnings = std::move(context.warnings);
    return scenario;
}

Node open_scenario(const std::string& name) {
    return open_document(command_line_word(name), {"scenario", shipped_scenarios()}).parse();
}

}  // namespace cellbench::scenarios
