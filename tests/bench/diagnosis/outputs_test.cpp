// The diagnosis as users meet it: in each command, in JUnit and in the report.

#include "core/text/text.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::bench {
namespace {

using testing::AllOf;
using testing::Not;

int occurrences(const std::string& text, const std::string& part) {
    int count = 0;
    for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
    return count;
}

class DiagnosisOutput : public testing::Test, public Workspace {
protected:
    DiagnosisOutput() {
        write_device("dut.py", 1.2);
        write("test.yaml",
              plain_scenario(
                  "soc: 50 %",
                  "Rest for 2 min, Discharge at 2 A for 10 min, Rest for 5 min, Charge at 1 A for 5 min",
                  "description: Counting <b>must</b> be right.\nperiod: 10 s\n"
                  "estimators: {dut: {type: coulomb, soc: 50 %}}\n"
                  "checks: [{name: tracks, signal: dut.soc, metric: max_error, below: 1 %}]"));
    }

    void write_device(const std::string& name, double gain) const {
        write(name, fmt::format(R"(import json, sys
input()
soc, last = 0.5, 0
for line in sys.stdin:
    sample = json.loads(line)
    soc += {} * sample["current_a"] * (sample["time_s"] - last) / 7200
    last = sample["time_s"]
    print(json.dumps({{"soc": soc}}), flush=True)
)",
                                gain));
    }
};

TEST_F(DiagnosisOutput, IsTheSameFromRunShowScoreAndMerge) {
    const Finished run = cellbench(
        {"run", "test.yaml", "--dut", "dut.py", "--json", "--junit", "out.xml", "--report", "out.html"});
    ASSERT_EQ(run.status, 1) << run.err;
    const auto diagnosis_in = [](const Finished& finished) {
        return finished.json()["checks"][0]["diagnosis"];
    };
    const auto diagnosis = diagnosis_in(run);
    EXPECT_EQ(diagnosis["pattern"], "gain_error");
    EXPECT_NEAR(diagnosis["size"].get<double>(), 0.2, 1e-3);
    EXPECT_NEAR(diagnosis["estimate"].get<double>(), 0.3, 1e-3);
    EXPECT_NEAR(diagnosis["truth"].get<double>(), 1.0 / 3, 1e-3);
    EXPECT_EQ(diagnosis_in(cellbench({"show", "1", "--json"})), diagnosis);
    EXPECT_EQ(diagnosis_in(cellbench({"score", "1", "--json"})), diagnosis);
    cellbench({"merge", "cellbench.db", "--db", "all.db"});
    EXPECT_EQ(diagnosis_in(cellbench({"show", "1", "--db", "all.db", "--json"})), diagnosis);
    EXPECT_THAT(cellbench({"show", "1"}).out,
                AllOf(HasSubstr("A gain error: both ways"), HasSubstr("<b>must</b>")));
    for (const char* file : {"out.xml", "out.html"}) {
        EXPECT_THAT(file_bytes(path(file)), AllOf(HasSubstr(diagnosis["text"].get<std::string>()),
                                                  HasSubstr("&lt;b&gt;must"), Not(HasSubstr("<b>must"))));
    }
}

TEST_F(DiagnosisOutput, OfAnotherSignalHasThePurposeAndTheStep) {
    const Finished run = cellbench(
        {"run", "test.yaml", "--json", "--set", "checks=[{signal: pack.current, metric: min, above: -1 A}]"});
    const auto diagnosis = run.json()["checks"][0]["diagnosis"];
    EXPECT_TRUE(diagnosis["pattern"].is_null());
    EXPECT_EQ(diagnosis["step_text"], "Discharge at 2 A for 10 min");
    EXPECT_EQ(diagnosis["purpose"], "Counting <b>must</b> be right.");
}

TEST_F(DiagnosisOutput, OfManyTrialsAndCasesIsToldOnce) {
    write("suite.yaml", "scenarios: [{scenario: test.yaml, matrix: {period: [10 s, 20 s]}}]");
    const Finished run =
        cellbench({"suite", "suite.yaml", "--dut", "dut.py", "--trials", "3", "--keep", "none"});
    EXPECT_EQ(run.status, 1) << run.err;
    EXPECT_THAT(run.out, AllOf(HasSubstr("A gain error, in 2 cases"), HasSubstr("in 3 of 3 trials")));
    EXPECT_EQ(occurrences(run.out, "A gain error:"), 1) << run.out;
    EXPECT_EQ(occurrences(run.out, "cellbench run "), 1) << run.out;
    EXPECT_EQ(cellbench({"show", "--suite", "1", "--json"}).json()["causes"][0]["cases"].size(), 2);
}

TEST_F(DiagnosisOutput, OnABenchIsOfTheCorrectedTruth) {
    const Finished run =
        cellbench({"run", "dut-counting", "--bench", "itech", "--sim", "--json", "--dut", "coulomb", "--set",
                   "sensors.current.gain=130 %", "--set", "period=10 s"});
    const auto check = run.json()["checks"][0];
    ASSERT_EQ(check["verdict"], "fail") << run.out;
    EXPECT_EQ(check["diagnosis"]["pattern"], "uncorrected");
    EXPECT_EQ(check["diagnosis"]["truth"],
              number("SELECT soc FROM cell_samples JOIN diagnoses USING (run_id, time_s)"));
}

TEST_F(DiagnosisOutput, ListsWhatWasNotTested) {
    // With no voltage and a sensor this bad, nothing could be expected of any counter.
    write("counter.yaml", "{type: coulomb, claims: {method: counting, rest: 1 h}}");
    const Finished run = cellbench({"suite", "dut-counting", "--dut", "counter.yaml", "--junit", "out.xml",
                                    "--report", "out.html", "--set", "sensors.current.gain=130 %", "--set",
                                    "checks.1.after=30 min", "--set", "checks.1.before=36 min"});
    EXPECT_THAT(run.out, HasSubstr("Not tested\n  dut-counting, \"counts\": with this cell")) << run.err;
    EXPECT_THAT(file_bytes(path("out.xml")), HasSubstr("<skipped message=\"not tested: "));
    EXPECT_THAT(file_bytes(path("out.html")), HasSubstr("<h2>Not tested</h2>"));
    EXPECT_EQ(cellbench({"show", "--suite", "1", "--json"}).json()["not_tested"][0]["check"], "counts");
}

TEST_F(DiagnosisOutput, HistoryComparesTheSameDeviceOnTheSameCell) {
    const auto suite = [&](const std::string& dut, std::vector<std::string> more = {}) {
        more.insert(more.begin(), {"suite", "test.yaml", "--dut", dut});
        return cellbench(more);
    };
    write_device("other.py", 1);
    ASSERT_EQ(suite("other.py").status, 0);
    EXPECT_THAT(suite("dut.py").out, AllOf(HasSubstr("FAIL"), Not(HasSubstr("time before"))));
    EXPECT_THAT(suite("other.py", {"--set", "pack.cell=lg-m50t"}).out,
                AllOf(HasSubstr("FAIL"), Not(HasSubstr("time before"))));
    write_device("other.py", 1.3);
    EXPECT_THAT(suite("other.py").out, HasSubstr("new: it passed the time before"));
    EXPECT_THAT(suite("dut.py").out, HasSubstr("since suite 2"));
}

}  // namespace
}  // namespace cellbench::bench
