// The estimators on measured data. Each test prints the figures that docs/estimators.md gives.

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::estimators {
namespace {

class MeasuredEstimates : public testing::Test, public Workspace {
protected:
    /// The worst and the rms error in points, from a first guess 25 points off, after 10 minutes and above
    /// 20 % SOC. The estimator is told an R0 that is `r0_percent` of the cell file's.
    std::pair<double, double> drive(std::string_view type, std::string_view cycle, int r0_percent) const {
        const Finished result = run(fmt::format(
            "pack: {{cell: panasonic-18650pf, soc: 100 %, resistance: {} %}}\nrecording: {}\n"
            "estimators: {{dut: {{type: {}, soc: 75 %, told: [resistance]}}}}",
            r0_percent, shared_path(fmt::format("data/cells/panasonic_18650pf/{}_25degC_1s.csv", cycle)),
            type));
        EXPECT_EQ(result.status, 0) << result.err;
        const std::string rows =
            " FROM estimates e JOIN cell_samples c USING (run_id, time_s, cell) "
            "WHERE run_id = (SELECT max(run_id) FROM runs) AND time_s >= 600 AND c.soc > 0.2";
        const double worst = 100 * number("SELECT max(abs(e.soc - c.soc))" + rows);
        const double rms = 100 * std::sqrt(number("SELECT avg((e.soc - c.soc) * (e.soc - c.soc))" + rows));
        fmt::print("{} on {}, R0 at {} %: {:.2f} worst, {:.2f} rms\n", type, cycle, r0_percent, worst, rms);
        return {worst, rms};
    }
};

TEST_F(MeasuredEstimates, RlsKfMeetsItsPapersErrors) {
    SKIP_WITHOUT_SHARED();
    for (const char* cycle : {"la92", "hwfet"}) {
        const auto [worst, rms] = drive("rls-kf", cycle, 100);
        EXPECT_LT(worst, 2.16);
        EXPECT_LT(rms, 1.23);
    }
}

TEST_F(MeasuredEstimates, AdaptiveEkfsCopeWithAWrongR0) {
    SKIP_WITHOUT_SHARED();
    for (const int r0_percent : {80, 120}) {
        EXPECT_LT(drive("joint-ekf", "la92", r0_percent).first, 2);
        EXPECT_LT(drive("joint-ekf", "hwfet", r0_percent).first, 2);
        EXPECT_LT(drive("cascade-ekf", "la92", r0_percent).first, 1);
        EXPECT_LT(drive("cascade-ekf", "hwfet", r0_percent).first, 1);
    }
}

/// The whole suite takes too long for a test.
TEST_F(MeasuredEstimates, BayesPassesTheMeasuredSuiteOnOneUnseenDriveOfEachChemistry) {
    SKIP_WITHOUT_SHARED();
    for (const std::string file :
         {"panasonic_18650pf/hwfet_25degC_1s.csv", "a123_26650_a002/udds_25degC.csv"}) {
        std::filesystem::create_directories(path("data/" + file).parent_path());
        std::filesystem::copy_file(shared_path("data/cells/" + file), path("data/" + file));
    }
    const Finished suite = cellbench({"suite", "measured", "--data", "data"});
    EXPECT_EQ(suite.status, 0) << suite.out << suite.err;
    EXPECT_EQ(number("SELECT count(*) FROM runs"), 20);
}

TEST_F(MeasuredEstimates, ObserversMeetTableTwoThroughAnOffsetAndAWrongCapacity) {
    SKIP_WITHOUT_SHARED();
    for (const char* type : {"lm-observer", "newton-observer"}) {
        for (const char* sensors : {"{voltage: {noise: 1 mV}}",
                                    "{voltage: {noise: 1 mV, offset: 20 mV}, current: {gain: 102 %}}"}) {
            const Finished result = cellbench({"run", shared_path("examples/a123-string.yaml"), "--json",
                                               "--set", fmt::format("sensors={}", sensors), "--set",
                                               fmt::format("estimators.observer.type={}", type)});
            const auto checks = result.json()["checks"];
            EXPECT_EQ(result.status, 0) << checks;
            fmt::print("{} with {}: {:.2f} and {:.2f}\n", type, sensors,
                       100 * checks[0]["value"].get<double>(), 100 * checks[1]["value"].get<double>());
        }
    }
}

TEST_F(MeasuredEstimates, ParallelKfBeatsOneFilterForTwoUnequalCells) {
    SKIP_WITHOUT_SHARED();
    const auto rows_of = [](const std::string& name) {
        const std::string text = file_bytes(shared_path("data/cells/umich_2p/" + name));
        std::vector<std::vector<double>> rows;
        for (const std::string_view line :
             split(trim(std::string_view(text).substr(text.find('\n'))), '\n')) {
            std::vector<double>& row = rows.emplace_back();
            for (const std::string_view field : split(line, ',')) row.push_back(*parse_number(field));
        }
        return rows;
    };
    std::array<std::string, 3> table;
    const auto points = rows_of("table_cell2.csv");
    for (std::size_t point = 0; point < points.size(); point += 9) {
        for (std::size_t i = 0; i < 3; ++i) table[i] += fmt::format("{}, ", points[point][i]);
    }
    write("second.yaml", fmt::format("name: second\ncapacity: 1.93 Ah\nlimits: {{voltage: [1 V, 5 V]}}\n"
                                     "ocv: {{soc: [{0}], V: [{1}]}}\nr0: {{soc: [{0}], ohm: [{2}]}}",
                                     table[0], table[1], table[2]));

    constexpr double branch_offset_a = 0.0139;  // what the branches read after hours of rest
    std::string cycle = "Test Time / s,Current / A,Voltage / V,Cell 1 Current / A,Cell 2 Current / A\n";
    for (const auto& row : rows_of("cycle_C10.csv"))
        cycle += fmt::format("{},{},{},{},{}\n", row[0], row[1], row[2], row[3] + branch_offset_a,
                             row[4] - branch_offset_a);
    write("cycle.csv", cycle);

    const auto checks = run(R"(
pack: {cell: second.yaml, parallel: 2, soc: 1 %, capacity: [94.8 %, 100 %], resistance: [198 %, 100 %]}
recording: cycle.csv
estimators:
  each: {type: parallel-kf, soc: 50 %, told: [capacity, resistance]}
  mean: {type: ekf, soc: 50 %, told: [capacity, resistance]}
checks:
  - {signal: each.soc, metric: rms_error, after: 2 h, below: 10 %}
  - {signal: mean.soc, metric: rms_error, after: 2 h, below: 10 %})")
                            .json()["checks"];
    fmt::print("parallel-kf {:.2f} rms, ekf {:.2f} rms\n", 100 * checks[0]["value"].get<double>(),
               100 * checks[1]["value"].get<double>());
    EXPECT_LT(checks[0]["value"], checks[1]["value"]);
}

}  // namespace
}  // namespace cellbench::estimators
