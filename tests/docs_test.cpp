// The manual's examples work, and its tables are true.

#include "instruments/drivers/profile.hpp"
#include "tests/support/benches.hpp"
#include "tests/support/examples.hpp"

namespace cellbench {
namespace {

std::vector<std::string> blocks_in(const std::string& page, const std::string& language) {
    const std::string text = file_bytes(source_path(page));
    const std::string opening = "```" + language + "\n";
    std::vector<std::string> blocks;
    for (auto start = text.find(opening); start != std::string::npos; start = text.find(opening, start)) {
        start += opening.size();
        blocks.push_back(text.substr(start, text.find("```", start) - start));
    }
    EXPECT_FALSE(blocks.empty()) << page;
    return blocks;
}

TEST(Docs, ScenariosRunAndOtherFilesAreValid) {
    const Examples folder;
    ASSERT_TRUE(folder.make("bms.so"));
    write_bench(folder, bench_case("dbc"));
    for (const char* page : {"README.md", "docs/scenarios.md", "docs/scoring.md", "docs/estimators.md",
                             "docs/benches.md", "docs/drivers.md", "docs/simulation.md", "docs/suites.md",
                             "docs/calibration.md", "docs/cells.md", "docs/long-tests.md", "docs/channels.md",
                             "docs/cell-emulators.md", "docs/closed-loop.md", "docs/protection.md"}) {
        for (const std::string& yaml : blocks_in(page, "yaml")) {
            if (yaml.starts_with("# .gitlab-ci.yml")) continue;
            folder.write("shown.yaml", yaml);
            const Finished result = folder.cellbench(
                {yaml.find("steps:") == std::string::npos ? "validate" : "run", "shown.yaml"});
            EXPECT_EQ(result.status, yaml.starts_with("# This run is stopped") ? 3 : 0)
                << page << "\n"
                << yaml << result.out << result.err;
        }
    }
}

/// A page's commands as a script. Real benches become simulated, and of a long suite a part is run.
std::string script_of(const std::string& page) {
    std::string script =
        fmt::format("set -ex; PATH={}:$PATH\n", std::filesystem::path(program_path()).parent_path().string());
    for (const std::string& block : blocks_in(page, "sh")) {
        for (const std::string_view line : split(block, '\n')) {
            const std::string command(line.substr(0, line.find(" #")));
            const auto has = [&](const char* words) { return command.find(words) != std::string::npos; };
            if (command.starts_with("./dev") || command.starts_with("build/tests")) continue;
            script += command + (has("--bench") && !has("--sim") ? " --sim" : "") +
                      (has("cellbench suite") ? " --shard 1/40\n" : "\n");
        }
    }
    return script;
}

TEST(Docs, CommandsRun) {
    const Examples folder;
    ASSERT_TRUE(folder.make("all"));
    folder.write("mine.yaml", blocks_in("README.md", "yaml").front());
    const std::string files_of_a_user = R"(
        mv gauge.so firmware.so; cp mine.yaml my-test.yaml; cellbench list keithley-daq > my.bench.yaml
        echo '{name: sheet, chemistry: NMC, capacity: 5 Ah, limits: {voltage: [2.5 V, 4.2 V]}}' > sheet.yaml
        cellbench run ocv-test; cellbench export last -o c20.csv
        cellbench run hppc; cellbench export last -o hppc.csv; cp hppc.csv test.xlsx
        echo 'pack: {cell: a123-26650, soc: 100 %}
steps: [{profile: udds, peak: 2C, clip: true}]' > drive.yaml
        cellbench run drive.yaml; cellbench export last -o drive.csv; cp drive.csv other-drive.csv
        cellbench run lfp-string-cc-charge; cellbench export last --cell 1 -o charge.csv
    )";
    const auto run_script = [&](const std::string& script) {
        const Finished finished = folder.execute({"sh", "-c", script});
        EXPECT_EQ(finished.status, 0) << script << finished.err;
    };
    const std::string readme = script_of("README.md");
    run_script(readme.substr(0, readme.find('\n')) + files_of_a_user);
    for (const char* page : {"docs/data.md", "docs/cells.md", "README.md", "docs/install.md",
                             "docs/analysis.md", "docs/benches.md", "docs/estimators.md", "docs/suites.md",
                             "docs/calibration.md", "docs/commissioning.md", "docs/cycles.md"})
        run_script(script_of(page));
}

TEST(Docs, TheReadmeShowsWhatTheDemoPrints) {
    const Finished demo = Workspace().cellbench({"run", "lfp-string-cc-charge"});
    EXPECT_THAT(file_bytes(source_path("README.md")), HasSubstr("```\n" + demo.out + "```"));
}

TEST(Docs, TheGitLabJobsWork) {
    const Workspace folder;
    folder.write("nightly.yaml", "scenarios: [{scenario: capacity-test, trials: 4}]");
    const Node jobs = parse_yaml(blocks_in("docs/suites.md", "yaml").back(), {"docs"});
    const auto run_job = [&](const char* name, int index) {
        const std::string setting =
            fmt::format("set -e; PATH={}:$PATH CI_NODE_INDEX={} CI_NODE_TOTAL=3\n",
                        std::filesystem::path(program_path()).parent_path().string(), index);
        const Finished job = folder.execute({"sh", "-c", setting + jobs.find(name)->find("script")->text});
        EXPECT_EQ(job.status, 0) << job.err;
    };
    for (int index = 1; index <= 3; ++index) run_job("shards", index);
    run_job("verdict", 0);
    EXPECT_THAT(file_bytes(folder.path("junit.xml")), HasSubstr("capacity-test #4"));
}

TEST(Docs, QueriesRunAndEveryColumnIsListed) {
    const Workspace folder;
    ASSERT_EQ(folder.cellbench({"run", "pulse"}).status, 0);
    for (const std::string& sql : blocks_in("docs/database.md", "sql"))
        EXPECT_NO_THROW(folder.text(sql)) << sql;
    const std::string page = file_bytes(source_path("docs/database.md"));
    const std::string lists = folder.text(
        "SELECT group_concat(c.name, ', ') FROM sqlite_schema t, pragma_table_info(t.name) c "
        "WHERE t.name NOT LIKE '%texts' AND t.name NOT LIKE 'sqlite%' AND c.cid > 0 GROUP BY "
        "t.name");
    for (const std::string_view columns : split(lists, '\n'))
        EXPECT_THAT(page, HasSubstr(std::string(columns)));
}

TEST(Docs, EveryUnconfirmedCommandIsListed) {
    const std::string page = file_bytes(source_path("docs/drivers.md"));
    for (const EmbeddedFile& file : instruments::shipped_drivers()) {
        ParseContext context(1);
        const instruments::DriverProfile profile =
            instruments::read_profile_file(parse_yaml(file.text, {"profile"}), nullptr, context);
        EXPECT_THAT(page, HasSubstr("`" + profile.name + "`"));
        for (const std::string& doubt : profile.unconfirmed) EXPECT_THAT(page, HasSubstr(doubt));
    }
}

}  // namespace
}  // namespace cellbench
