#include <fmt/core.h>

#include "tests/support/workspace.hpp"

namespace cellbench {

class Estimators : public testing::Test, public Workspace {
protected:
    double final_error(const std::string& estimator, int cell) const {
        return number(
            fmt::format("SELECT abs(e.soc - c.soc) FROM estimates e JOIN cell_samples c "
                        "USING (run_id, time_s, cell) WHERE estimator = '{}' AND cell = {} "
                        "ORDER BY run_id DESC, time_s DESC LIMIT 1",
                        estimator, cell));
    }
};

TEST_F(Estimators, TheObserverMeetsThePapersErrorsOnEverySeed) {
    for (int seed = 2; seed <= 8; ++seed) {
        EXPECT_EQ(cellbench({"run", "lfp-string-cc-charge", "--seed", std::to_string(seed)}).status, 0)
            << seed;
    }
}

TEST_F(Estimators, TheObserverDoubtsItselfOnThePlateau) {
    cellbench({"run", "lfp-string-cc-charge", "--set", "pack.soc=[50 %, 40 %]"});
    const std::string sigma = "SELECT soc_sigma FROM estimates WHERE estimator = 'observer' ";
    EXPECT_GT(number(sigma + "AND time_s = 300"), 0.03);
    EXPECT_LT(number(sigma + "ORDER BY time_s DESC"), 0.02);
    EXPECT_LT(final_error("observer", 1), 0.0019);
    EXPECT_NEAR(final_error("baseline", 1) + final_error("baseline", 2), 0.1, 1e-3);
}

TEST_F(Estimators, AllSurviveUnevenTimesAndLostReadings) {
    const Finished result = run(plain_scenario(
        "soc: 80 %", "{repeat: 60, steps: [Discharge at 2 A for 7.3 s, Rest for 0.4 s]}",
        "period: 3 s\nsensors: {current: {dropouts: 10 %}, voltage: {dropouts: 30 %, noise: 1 "
        "mV}}\nestimators: "
        "{a: {type: ekf, soc: 20 %}, b: {type: coulomb}, c: {type: model}, d: {type: string-ekf, soc: 20 %}, "
        "e: {type: lm-observer}}"));
    ASSERT_EQ(result.status, 0);
    for (const char* name : {"a", "b", "c", "d", "e"}) EXPECT_LT(final_error(name, 1), 0.01) << name;
}

TEST_F(Estimators, KnowThePacksCapacityOnlyWhenTold) {
    run(plain_scenario("capacity: 50 %", "Discharge at 1 A for 6 min",
                       "estimators: {blind: {type: coulomb}, told: {type: coulomb, told: [capacity]}}"));
    EXPECT_NEAR(final_error("blind", 1), 0.05, 1e-6);
    EXPECT_NEAR(final_error("told", 1), 0, 1e-6);
}

}  // namespace cellbench
