// Limits that follow from a device's claims. `coulomb` stands for a counter that never corrects.

#include <fmt/core.h>

#include "tests/support/workspace.hpp"

namespace cellbench::bench {
namespace {

class Allowances : public testing::Test, public Workspace {
protected:
    /// The sensor's offset of 40 mA adds two points an hour to the count of the 2 Ah cell.
    int status_of(std::string_view steps, std::string_view claims,
                  std::string_view check = "metric: max_error, below: 3 %") const {
        return run(plain_scenario("soc: 90 %", steps,
                                  fmt::format(R"(period: 10 s
sensors: {{current: {{offset: 40 mA}}}}
estimators: {{dut: {{type: coulomb, soc: 90 %{}}}}}
checks: [{{name: it, signal: dut.soc, {}, allowance: auto}}])",
                                              claims, check)))
            .status;
    }

    double value() const { return number("SELECT value FROM checks ORDER BY run_id DESC"); }
};

constexpr const char* counter_claims = ", claims: {method: counting, rest: 10 min, dead_band: 100 mA}";

TEST_F(Allowances, ADeviceWithNoClaimsIsHeldToTheWrittenLimit) {
    EXPECT_EQ(status_of("Discharge at 0.4 A for 3 h", ""), 1);
    EXPECT_NEAR(value(), 0.06, 1e-4);
}

TEST_F(Allowances, ACounterIsExcusedWhatItsSensorHasForcedOnIt) {
    EXPECT_EQ(status_of("Discharge at 0.4 A for 3 h", counter_claims), 0);
    EXPECT_NEAR(value(), 0.02, 1e-3);  // six points, less the 6 + 1 - 3 that the limit has grown
}

TEST_F(Allowances, ButNotOnceItHasHadTheRestThatItClaimsToNeed) {
    EXPECT_EQ(status_of("Discharge at 0.4 A for 3 h, Rest for 8 min", counter_claims), 0);
    EXPECT_EQ(status_of("Discharge at 0.4 A for 3 h, Rest for 15 min", counter_claims), 1);
}

TEST_F(Allowances, CountingIsNoJumpHoweverLongThePeriod) {
    EXPECT_EQ(status_of("Discharge at 10 A for 5 min", "", "metric: max_jump, below: 1 %"),
              0);  // 1.4 a sample
}

TEST_F(Allowances, OneSocIsComparedWithTheCellThatItStandsFor) {
    const auto error_as = [&](const char* claims) {
        run(plain_scenario("series: 2, soc: [40 %, 60 %]", "Rest for 5 s",
                           fmt::format(R"(
estimators: {{dut: {{type: coulomb, soc: 40 %, claims: {{{}}}}}}}
checks: [{{name: it, signal: dut.soc, metric: max_error, below: 1 %}}])",
                                       claims)));
        return value();
    };
    EXPECT_NEAR(error_as("soc: min"), 0, 1e-9);
    EXPECT_NEAR(error_as("soc: mean"), 0.1, 1e-9);
    EXPECT_NEAR(error_as("soc: max"), 0.2, 1e-9);
    EXPECT_NEAR(error_as("soc: min, window: [20 %, 100 %]"), 0.15, 1e-9);  // it should show 25 %
}

TEST_F(Allowances, ACounterThatClaimsNoRestMustStillCorrectAtFull) {
    write("dut.yaml", "{type: coulomb, claims: {method: counting}}");
    EXPECT_EQ(cellbench({"run", "dut-drift-to-full", "--dut", "dut.yaml"}).status, 1);
    EXPECT_THAT(cellbench({"run", "dut-drift", "--dut", "dut.yaml"}).out, HasSubstr("not tested"));
}

TEST_F(Allowances, AcceptanceFailsACounterThatNeverCorrectsAndListsWhatItCouldNotTest) {
    write("dut.yaml",
          "{type: coulomb, claims: {method: counting, rest: 10 min, dead_band: C/50, series: 1}}");
    const Finished suite = cellbench(
        {"suite", "acceptance", "--dut", "dut.yaml", "--keep", "none", "--set", "estimators.yardstick=null"});
    EXPECT_EQ(suite.status, 1);
    EXPECT_EQ(text("SELECT verdict FROM runs WHERE case_name = 'dut-drift'"), "fail");
    EXPECT_THAT(suite.out, testing::AllOf(HasSubstr("Not tested"), HasSubstr("made for at most 1")));
}

}  // namespace
}  // namespace cellbench::bench
