#include "tests/support/workspace.hpp"

namespace cellbench::bench {
namespace {

/// At 20 % the check "high" fails, and at 90 % the check "low".
class KnownFailure : public testing::Test, protected Workspace {
protected:
    Finished suite_with(std::string_view keys, std::vector<std::string> flags = {"--json"}) const {
        write("rest.yaml", plain_scenario("soc: 50 %", "Rest for 1 s",
                                          "checks: [{name: high, signal: cell.soc, metric: min, above: 30 "
                                          "%}, {name: low, signal: cell.soc, metric: max, below: 80 %}]"));
        write("suite.yaml", "scenarios: [{scenario: rest.yaml, " + std::string(keys) + "}]");
        flags.insert(flags.begin(), {"suite", "suite.yaml"});
        return cellbench(flags);
    }
};

TEST_F(KnownFailure, IsReportedAndDoesNotFailTheSuite) {
    const Finished run = suite_with(
        "set: {pack.soc: 20 %}, known_failure: It starts <low>, checks: [{check: high, metric: mean, above: "
        "30 %}]",
        {"--junit", "out.xml", "--report", "out.html"});
    EXPECT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_THAT(run.out,
                HasSubstr("Known failures\n  rest: high: 20 %, limit >= 30 %, at 0 s. It starts <low>"));
    EXPECT_THAT(file_bytes(path("out.xml")),
                testing::AllOf(HasSubstr("a known failure: It starts &lt;low&gt;"),
                               testing::Not(HasSubstr("<failure"))));
    EXPECT_THAT(file_bytes(path("out.html")), HasSubstr("It starts &lt;low&gt;"));
    EXPECT_EQ(text("SELECT verdict FROM runs"), "fail");
}

TEST_F(KnownFailure, IsFlaggedOnceItPasses) {
    const Finished run = suite_with("matrix: {pack.soc: [20 %, 50 %]}, known_failure: It starts low");
    EXPECT_EQ(run.status, 0);
    EXPECT_EQ(run.json()["known_failures"][0]["passes"], false);
    EXPECT_EQ(run.json()["known_failures"][1]["passes"], true);
}

TEST_F(KnownFailure, HidesNoOtherCheckNoOtherCaseAndNoError) {
    EXPECT_EQ(suite_with("set: {pack.soc: 90 %}, known_failure: {reason: Low, check: high}").status, 1);
    EXPECT_EQ(
        suite_with("matrix: {pack.soc: [10 %, 20 %]}, known_failure: {reason: Low, only: {pack.soc: 20 %}}")
            .status,
        1);
    EXPECT_EQ(
        suite_with(
            "matrix: {pack.soc: [10 %, 20 %]}, known_failure: {reason: Low, only: {pack.soc: [10 %, 20 %]}}")
            .status,
        0);
    EXPECT_EQ(suite_with("set: {limits.cell_voltage: [3.6 V, 4 V]}, known_failure: Low").status, 3);
}

TEST_F(KnownFailure, MustNameWhatIsThere) {
    EXPECT_THAT(suite_with("known_failure: {reason: Low, check: hihg}").err,
                HasSubstr("there is no check \"hihg\""));
    EXPECT_THAT(
        suite_with("matrix: {pack.soc: [10 %]}, known_failure: {reason: Low, only: {pack.soc: 0 %}}").err,
        HasSubstr("no case of the matrix"));
    EXPECT_THAT(suite_with("known_failure: true").err, HasSubstr("the reason why it fails"));
}

TEST_F(KnownFailure, OutlastsAMergeOfShards) {
    for (const std::string shard : {"1", "2"})
        suite_with("set: {pack.soc: 20 %}, trials: 2, known_failure: Low",
                   {"--shard", shard + "/2", "--db", shard + ".db"});
    const Finished merged = cellbench({"merge", "1.db", "2.db"});
    EXPECT_EQ(merged.status, 0) << merged.out << merged.err;
    EXPECT_THAT(merged.out, HasSubstr("Known failures"));
}

}  // namespace
}  // namespace cellbench::bench
