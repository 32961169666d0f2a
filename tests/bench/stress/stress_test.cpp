#include <nlohmann/json.hpp>

#include "bench/stress/generator.hpp"
#include "bench/stress/trial.hpp"
#include "core/text/text.hpp"
#include "tests/support/examples.hpp"

namespace cellbench::bench::stress {
namespace {

class StressCommand : public testing::Test, public Examples {
protected:
    /// On a counter that shows too little while it is charged below 15 degC.
    Finished search(std::vector<std::string> flags) const {
        write("counter.c", replace_all(file_bytes(path("counter.c")), "estimate->soc[0] = least;",
                                       "estimate->soc[0] = current_a > 0.5 && sample->temperature_degc[0] < "
                                       "15 ? 0.8 * least : least;"));
        EXPECT_TRUE(make("counter.so"));
        flags.insert(flags.begin(), {"stress", "--dut", "counter.yaml"});
        return cellbench(flags);
    }
};

TEST_F(StressCommand, GivesTheSameFileOnAnyNumberOfCores) {
    ASSERT_EQ(search({"-o", "one.yaml", "--jobs", "1"}).status, 1);
    const Finished three = search({"-o", "three.yaml", "--jobs", "3", "--json"});
    ASSERT_EQ(three.status, 1) << three.err;
    EXPECT_EQ(file_bytes(path("one.yaml")), file_bytes(path("three.yaml")));
    const auto document = nlohmann::json::parse(three.out);
    EXPECT_EQ(document["scenario"], "three.yaml");
    EXPECT_EQ(document["run"]["verdict"], "fail");
}

TEST_F(StressCommand, WritesOverItsOwnResultAndNoOtherScenario) {
    write("mine.yaml", "name: mine\n");
    EXPECT_EQ(search({"-o", "mine.yaml"}).status, 2);
    EXPECT_EQ(search({"-o", "counter.yaml"}).status, 2);
    EXPECT_EQ(file_bytes(path("mine.yaml")), "name: mine\n");
    for (int time = 0; time < 2; ++time) EXPECT_EQ(search({"-o", "worst.yaml"}).status, 1);
}

TEST_F(StressCommand, ADeviceThatCannotBeFoundIsBadInputAndNoFinding) {
    const Finished run = cellbench({"stress", "--dut", "missing.so", "-o", "worst.yaml"});
    EXPECT_EQ(run.status, 2);
    EXPECT_THAT(run.err, HasSubstr("missing.so"));
    EXPECT_FALSE(std::filesystem::exists(path("worst.yaml")));
}

TEST(StressPlans, StayInsideTheCellsRatingsAndTheClaims) {
    const Trials trials("coulomb", {"estimators.dut.claims={series: 3, capacity: 10 Ah}"}, 1);
    Generator generator(trials.space(), 1);
    for (int i = 0; i < 500; ++i) {
        const Plan plan = i % 2 == 0 ? generator.fresh() : generator.varied(generator.fresh());
        EXPECT_LE(plan.series, 3U);
        EXPECT_LE(plan.parallel, 3U);  // of 2.9 Ah
        EXPECT_LE(plan.steps.size(), 5U);
        double soc = plan.soc;
        double coldest_degc = plan.degc;
        for (const Step& step : plan.steps) {
            soc += soc_moved(plan, step);
            coldest_degc = std::min(coldest_degc, step.ambient_degc.value_or(coldest_degc));
            EXPECT_TRUE((Range{0, 1}.contains(soc) && Range{0, 1}.contains(soc + plan.last_cell_soc)));
            EXPECT_TRUE(step.action != Action::charge || (coldest_degc > 0 && step.c_rate <= 1));
        }
    }
}

}  // namespace
}  // namespace cellbench::bench::stress
