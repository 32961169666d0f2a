// Each folder here holds input files of a release, its plugin header, and a database that it wrote with
//
//   cellbench suite suite.yaml --db written.db
//
// They are never edited, and every later version must pass these tests on all of them.

#include "tests/support/workspace.hpp"

namespace cellbench {
namespace {

class Compatibility : public testing::TestWithParam<const char*> {
protected:
    Compatibility() { std::filesystem::copy(source_path("tests/compatibility") / GetParam(), folder.path()); }

    nlohmann::json passing(std::vector<std::string> words) const {
        words.emplace_back("--json");
        const Finished finished = folder.cellbench(words);
        EXPECT_EQ(finished.status, 0) << words[0] << ": " << finished.out << finished.err;
        return finished.json();
    }

    Workspace folder;
};

TEST_P(Compatibility, ItsFilesStillRunAndGiveWhatTheyGave) {
    EXPECT_EQ(passing({"suite", "suite.yaml", "--baseline", "written.db"})["verdict"], "pass");
    EXPECT_EQ(passing({"run", "scenario.yaml", "--bench", "bench.yaml", "--sim"})["verdict"], "pass");
}

TEST_P(Compatibility, ItsPluginStillLoads) {
    ASSERT_EQ(folder.execute({"cc", "-shared", "-fPIC", "-o", "plugin.so", "plugin.c"}).status, 0);
    passing({"run", "scenario.yaml", "--dut", "estimator.yaml"});
    const std::string first = " FROM estimates WHERE estimator = 'dut' AND time_s = 0";
    EXPECT_EQ(folder.number("SELECT soc" + first), 0.25);
    EXPECT_EQ(folder.number("SELECT resistance_ohm" + first), 2);
}

TEST_P(Compatibility, ItsDatabaseOpensWhole) {
    std::filesystem::copy(folder.path("written.db"), folder.path("cellbench.db"));
    const auto contents = [&] {
        std::string rows;
        for (const char* query :
             {"run_id || uuid || suite_id || trial || scenario FROM runs",
              "run_id || verdict || seed || started_at || simulated FROM runs",
              "suite_id || name || verdict FROM suites",
              "suite_id || name || verdict || value FROM suite_checks",
              "run_id || step || text || start_s || end_s || ended_by FROM steps",
              "run_id || time_s || step || current_a || voltage_v FROM pack_samples",
              "run_id || time_s || cell || current_a || voltage_v || soc FROM cell_samples",
              "run_id || time_s || estimator || cell || soc FROM estimates",
              "run_id || name || verdict || value FROM checks",
              "run_id || time_s || kind || message FROM events"}) {
            const std::string found = folder.text(fmt::format("SELECT {} ORDER BY 1", query));
            EXPECT_FALSE(found.empty()) << query;
            rows += found;
        }
        return rows;
    };
    const std::string before = contents();
    EXPECT_EQ(passing({"runs"}).size(), 5);
    EXPECT_EQ(contents(), before);

    EXPECT_NEAR(passing({"show", "2"})["checks"][0]["value"], 0.02, 1e-9);
    EXPECT_EQ(passing({"score", "2"})["verdict"], "pass");
    EXPECT_EQ(passing({"merge", "written.db", "--db", "merged.db"})["runs_added"], 5);
    EXPECT_EQ(folder.cellbench({"report", "2", "-o", "report.html"}).status, 0);
    EXPECT_EQ(folder.cellbench({"export", "2", "-o", "run.csv"}).status, 0);
    EXPECT_EQ(passing({"run", "recorded.yaml"})["run"], 6);
}

INSTANTIATE_TEST_SUITE_P(Releases, Compatibility, testing::Values("0.1.0"));

}  // namespace
}  // namespace cellbench
