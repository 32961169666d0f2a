#include "bench/run/recorder.hpp"

#include <latch>

#include "db/schema.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::bench {
namespace {

class HeldEstimator final : public estimators::Estimator {
public:
    explicit HeldEstimator(std::latch& go) : go_(go) {}

    std::span<const CellEstimate> update(const Sample& /*sample*/) override {
        go_.wait();
        return {&answer_, 1};
    }

private:
    std::latch& go_;
    CellEstimate answer_{.soc = 0.5};
};

TEST(Recorder, ASlowEstimatorDelaysNeitherTheLoopNorTheStoringOfSamples) {
    const Workspace folder;
    const scenarios::Scenario scenario = scenarios::read_scenario(
        parse_yaml(plain_scenario("soc: 50 %", "Rest for 1 s", "estimators: {slow: {type: ekf}}"),
                   {"test", folder.path()}),
        1);
    std::latch go(1);
    std::vector<EstimatorHost> estimators;
    estimators.emplace_back("slow", std::make_unique<HeldEstimator>(go), estimators::EstimatorSetup{});
    db::Database database = db::open_database(folder.path("cellbench.db"), db::Database::Access::create);
    db::RunWriter writer(database, {.estimators = {"slow"}});
    Devices devices(scenario, estimators);
    Evaluator evaluator(scenario, devices, writer, {});
    Recorder recorder(writer, evaluator, nullptr, true);

    for (int second = 0; second < 100; ++second) {
        recorder.add(Snapshot{.sample = {1.0 * second, 0, 3.5},
                              .truth = {CellTruth{}},
                              .position = std::make_shared<StepPosition>()});
    }
    EXPECT_TRUE(eventually([&] { return folder.number("SELECT count(*) FROM pack_samples") == 100; }));
    EXPECT_EQ(folder.number("SELECT count(*) FROM estimates"), 0);
    go.count_down();
    EXPECT_TRUE(recorder.finish());
    writer.flush();
    EXPECT_EQ(folder.number("SELECT count(*) FROM estimates"), 100);
}

}  // namespace
}  // namespace cellbench::bench
