#include <fmt/core.h>

#include "tests/support/workspace.hpp"

namespace cellbench::bench {
namespace {

TEST(Yardstick, GetsTheFigureThatItWouldAsTheDut) {
    const Workspace work;
    const auto tracking_check = [&](const char* dut) {
        const Finished suite = work.cellbench({"suite", "acceptance", "--tag", "power", "--dut", dut,
                                               "--keep", "none", "--json", "--report", "report.html"});
        return suite.json()["runs"][0]["checks"][1];
    };
    const auto own = tracking_check("bayes");
    const auto other = tracking_check("coulomb");
    EXPECT_EQ(other["yardstick"], own["value"]);
    EXPECT_NE(other["yardstick"], other["value"]);
    EXPECT_THAT(file_bytes(work.path("report.html")), HasSubstr("<small>yardstick 0."));
    EXPECT_THAT(work.cellbench({"suite", "acceptance", "--tag", "power"}).out,
                HasSubstr("beside the yardstick"));
}

TEST(Yardstick, NeverChangesTheVerdict) {
    const Workspace work;
    const auto status = [&](const char* dut, const char* yardstick) {
        return work
            .run(plain_scenario("parallel: 2", "Rest for 10 s",
                                fmt::format("estimators: {{dut: {}, yardstick: {}}}\n"
                                            "checks: [{{signal: dut.soc, metric: max_error, below: 1 %}}]",
                                            dut, yardstick)))
            .status;
    };
    EXPECT_EQ(status("{type: coulomb}", "{type: coulomb, soc: 3 %}"), 0);
    EXPECT_GT(work.number("SELECT yardstick FROM checks"), 0.1);
    EXPECT_EQ(status("{type: coulomb}", "{type: process, command: ['false']}"), 2);
    EXPECT_EQ(status("{type: coulomb}", "{type: parallel-kf, expect_clusters: [1, 1]}"), 0);
    EXPECT_THAT(work.text("SELECT message FROM events WHERE kind = 'warning'"), HasSubstr("yardstick"));
    EXPECT_EQ(status("{type: coulomb, soc: 3 %}", "{type: bayes}"), 1);
}

TEST(Yardstick, BayesPassesAcceptanceItself) {
    for (const char* cell : {"pack.cell=panasonic-18650pf", "pack.cell=a123-26650"}) {
        const Finished suite =
            Workspace().cellbench({"suite", "acceptance", "--dut", "bayes", "--keep", "none", "--set", cell,
                                   "--set", "estimators.yardstick=null"});
        EXPECT_EQ(suite.status, 0) << suite.out << suite.err;
    }
}

}  // namespace
}  // namespace cellbench::bench
