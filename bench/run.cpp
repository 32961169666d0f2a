#include "bench/run.hpp"

#include "bench/loop.hpp"
#include "bench/playback.hpp"

namespace cellbench {

Run::Run(Scenario scenario) : scenario_(std::move(scenario)), estimators_(host_estimators(scenario_)) {
    if (!scenario_.recording) return;
    for (std::string& warning : check_recording(scenario_)) scenario_.warnings.push_back(std::move(warning));
}

Ending Run::drive(RunSink& sink) {
    try {
        for (const std::string& warning : scenario_.warnings) sink.add(Event{0, "warning", warning});
        if (scenario_.recording) return play_recording(scenario_, sink);
        Rig rig = make_ideal_rig(scenario_.pack, scenario_.limits.cell_current_a != Range{});
        PlantTruth truth(*rig.plant);
        return run_steps(scenario_, rig, truth, sink);
    } catch (const std::exception& error) {
        return {Verdict::error, error.what()};
    }
}

RunOutcome Run::execute(Database& database, const ShowProgress& show_progress) {
    RunHeader header{.scenario = scenario_.name,
                     .seed = scenario_.seed,
                     .simulated = !scenario_.recording,
                     .truth = scenario_.recording ? "recording" : "plant",
                     .shape = scenario_.pack.shape,
                     .files = scenario_.files,
                     .drawn = scenario_.drawn};
    for (const EstimatorHost& estimator : estimators_) header.estimators.push_back(estimator.name());
    RunWriter writer(database, header);
    Analysis analysis(scenario_, estimators_, writer, show_progress);
    return analysis.finish(drive(analysis));
}

}  // namespace cellbench
