#include <nlohmann/json.hpp>

#include "bench/cli/run_output.hpp"

namespace cellbench::cli {
namespace {

template <typename Value>
Json null_if_blank(const Value& value) {
    return value == Value{} ? Json() : Json(value);
}

Json diagnosis_json(const Diagnosis& diagnosis) {
    return {{"pattern", null_if_blank(diagnosis.pattern)},
            {"cause", null_if_blank(diagnosis.cause)},
            {"text", null_if_blank(diagnosis.text)},
            {"purpose", null_if_blank(diagnosis.purpose)},
            {"size", diagnosis.size},
            {"time_s", diagnosis.time_s},
            {"estimate", diagnosis.estimate},
            {"truth", diagnosis.truth},
            {"step", null_if_blank(diagnosis.step)},
            {"step_text", null_if_blank(diagnosis.step_text)}};
}

}  // namespace

Json summary_json(const db::RunSummary& run) {
    return {{"run", run.run_id},
            {"scenario", run.scenario},
            {"verdict", run.verdict},
            {"reason", null_if_blank(run.reason)},
            {"seed", run.seed},
            {"samples", run.samples},
            {"duration_s", run.duration_s},
            {"uuid", run.uuid},
            {"started_at", run.started_at},
            {"simulated", run.simulated},
            {"truth", run.truth},
            {"bench", null_if_blank(run.bench)},
            {"overruns", run.overruns},
            {"worst_late_s", run.worst_late_s},
            {"suite", null_if_blank(run.suite_id)},
            {"case", null_if_blank(run.case_name)},
            {"trial", null_if_blank(run.trial)},
            {"command", null_if_blank(run.command)},
            {"pruned", run.pruned},
            {"thinned", run.thinned},
            {"version", run.version}};
}

Json check_json(const CheckResult& check) {
    return {{"name", check.name},
            {"verdict", to_string(check.verdict)},
            {"value", check.value},
            {"above", check.above},
            {"below", check.below},
            {"cell", null_if_blank(check.cell)},
            {"time_s", check.time_s},
            {"note", null_if_blank(check.note)},
            {"yardstick", check.yardstick},
            {"diagnosis", check.diagnosis ? diagnosis_json(*check.diagnosis) : Json()}};
}

Json run_json(const db::Database& database, const db::RunSummary& run, std::span<const CheckResult> checks) {
    Json steps = Json::array();
    db::for_each_stored_step(database, run.run_id, [&](const StepResult& step) {
        const auto& names = step.position.names;
        steps.push_back({{"text", step.text},
                         {"duration_s", step.end_s - step.start_s},
                         {"ended_by", step.ended_by},
                         {"name", names.empty() ? Json() : Json(names.back())},
                         {"cycle", step.position.cycle},
                         {"start_s", step.start_s},
                         {"paused_s", step.paused_s},
                         {"charge_ah", step.charge_ah},
                         {"energy_wh", step.energy_wh},
                         {"resistance_ohm", step.resistance_ohm}});
    });
    Json results = Json::array();
    for (const CheckResult& check : checks) results.push_back(check_json(check));
    Json events = Json::array();
    db::for_each_event(database, run.run_id, [&](const Event& event) {
        events.push_back({{"time_s", event.time_s}, {"kind", event.kind}, {"message", event.message}});
    });

    Json document = summary_json(run);
    document["steps"] = std::move(steps);
    document["checks"] = std::move(results);
    document["events"] = std::move(events);
    return document;
}

}  // namespace cellbench::cli
