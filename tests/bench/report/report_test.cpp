#include <csignal>

#include "bench/report/markup.hpp"
#include "tests/support/served_bench.hpp"

namespace cellbench::bench {
namespace {

const std::string hostile_name =
    R"(=1+1 "</script><script>window.attacked = 1</script>" <img src=x onerror='window.attacked = 1'> &amp;)";

std::string hostile_scenario() {
    return replace_all(
        plain_scenario("series: 2, soc: 80 %",
                       "Rest for 1 min, {step: Discharge at 2 A for 20 min, name: *name}",
                       "sensors: {current: {offset: {uniform: [50 mA, 90 mA]}}}\nestimators: {'<b id=x>e': "
                       "{type: coulomb}}\n"
                       "checks: [{name: *name, signal: '<b id=x>e.soc', metric: max_error, below: 0.5 %}]"),
        "pack:", "name: &name '" + replace_all(hostile_name, "'", "''") + "'\npack:");
}

std::vector<std::string> browser_command(const std::string& url) {
    return {"python3", source_path("tests/bench/report/browser.py"), url};
}

nlohmann::json expect_sound_page(const Finished& browser, int least_plots) {
    EXPECT_EQ(browser.status, 0) << browser.err;
    nlohmann::json found = browser.json();
    EXPECT_EQ(found["console"].dump(), "[]");
    for (const char* screen : {"laptop", "phone"}) {
        EXPECT_GE(found[screen]["plots"], least_plots) << screen;
        EXPECT_EQ(found[screen]["overflow"], 0) << screen;
        EXPECT_EQ(found[screen]["was_attacked"], false) << screen;
    }
    return found["laptop"];
}

TEST(Report, OfARunWorksInABrowserAndNamesStayText) {
    const Workspace folder;
    ASSERT_EQ(folder.run(hostile_scenario(), {"--report", "run.html", "--junit", "run.xml"}).status, 1);
    const nlohmann::json page =
        expect_sound_page(folder.execute(browser_command("file://" + folder.path("run.html").string())), 4);
    EXPECT_EQ(page["zoomed"], page["plots"]);
    EXPECT_THAT(page["text"].get<std::string>(),
                testing::AllOf(HasSubstr("FAIL " + hostile_name), HasSubstr("<b id=x>e: SOC error")));

    EXPECT_EQ(folder
                  .execute({"python3", "-c",
                            "import xml.etree.ElementTree as x; "
                            "print(x.parse('run.xml').find('.//testcase').get('name'), end='')"})
                  .out,
              hostile_name);
    ASSERT_EQ(folder.cellbench({"export", "1", "-o", "run.csv"}).status, 0);
    EXPECT_THAT(file_bytes(folder.path("run.csv")), testing::Not(HasSubstr("=")));
}

TEST(Report, OfASuiteWorksInABrowser) {
    const Workspace folder;
    folder.write("test.yaml", hostile_scenario());
    for (int night = 0; night < 2; ++night)
        ASSERT_EQ(folder.cellbench({"suite", "test.yaml", "--trials", "5", "--report", "suite.html"}).status,
                  1);
    const nlohmann::json page =
        expect_sound_page(folder.execute(browser_command("file://" + folder.path("suite.html").string())), 5);
    EXPECT_THAT(page["text"].get<std::string>(),
                testing::AllOf(HasSubstr(hostile_name), HasSubstr("in 5 of 5 trials"),
                               HasSubstr("since suite 1"), HasSubstr("SOC error over the trials")));
}

std::string cycling_scenario(int cycles) {
    return replace_all(
        plain_scenario("soc: 30 %", fmt::format("{{repeat: {}, steps: [Charge at 2 A for 2 min, "
                                                "{{step: Discharge at 2 A for 2 min, name: *name}}]}}, "
                                                "Charge at 2 A for 3 min, Discharge at 1 A for 3 min",
                                                cycles - 1)),
        "pack:", "name: &name '" + replace_all(hostile_name, "'", "''") + "'\npack:");
}

TEST(Report, OfAThousandCyclesIsSmallAndDrawsTheChosenOnes) {
    const Workspace folder;
    ASSERT_EQ(folder.run(cycling_scenario(1000)).status, 0);
    ASSERT_EQ(folder.cellbench({"report", "1", "--cycles", "1,77, 1000", "-o", "run.html"}).status, 0);
    EXPECT_LT(std::filesystem::file_size(folder.path("run.html")), 5'000'000);
    const nlohmann::json page =
        expect_sound_page(folder.execute(browser_command("file://" + folder.path("run.html").string())), 8);
    for (const char* words : {"Discharge capacity", "Coulombic efficiency", "Resistance / m", "dQ/dV",
                              "Voltage against charge", "cycle 77", "cycle 1000", "</script><script>"})
        EXPECT_THAT(page["text"].get<std::string>(), HasSubstr(words));
    EXPECT_LT(std::ranges::count(folder.cellbench({"show", "1"}).out, '\n'), 70);

    for (const auto& [list, cause] : {std::pair("1001", "no cycle 1001, expected 1 to 1000"),
                                      std::pair("1,x", "found \"x\""), std::pair("1.5", "found \"1.5\"")}) {
        const Finished refused = folder.cellbench({"report", "1", "--cycles", list, "-o", "run.html"});
        EXPECT_EQ(refused.status, 2);
        EXPECT_THAT(refused.err, HasSubstr(cause));
    }
}

TEST(Report, CyclesAreShownAndExportedAsTheViewHasThem) {
    const Workspace folder;
    ASSERT_EQ(folder.run(cycling_scenario(3)).status, 0);
    EXPECT_THAT(folder.cellbench({"show", "1"}).out, testing::ContainsRegex("3 +100 mAh +50 mAh +50.00 %"));
    const nlohmann::json shown = folder.cellbench({"show", "1", "--json"}).json()["cycles"];
    ASSERT_EQ(shown.size(), 3);
    EXPECT_NEAR(shown[2]["discharge_ah"], 0.05, 1e-12);

    ASSERT_EQ(folder.cellbench({"export", "1", "--cycles", "-o", "cycles.csv"}).status, 0);
    EXPECT_THAT(
        file_bytes(folder.path("cycles.csv")),
        testing::StartsWith(
            folder.text("SELECT group_concat(name) FROM pragma_table_info('cycles') WHERE cid > 0") + "\n"));
    EXPECT_EQ(
        folder
            .execute({"python3", "-c",
                      "import csv; rows = list(csv.DictReader(open('cycles.csv'))); "
                      "print(round(float(rows[2]['charge_ah']), 9), rows[0]['discharge_name'], end='')"})
            .out,
        "0.1 '" + hostile_name);
    EXPECT_EQ(folder.cellbench({"export", "1", "--cycles", "--cell", "1", "-o", "cycles.csv"}).status, 2);
}

/// That of the page's last group of plots.
nlohmann::json plot_data(const std::string& page) {
    const auto start = page.find('{', page.rfind(R"(<script type="application/json">)"));
    return nlohmann::json::parse(page.substr(start, page.find("</script>", start) - start));
}

TEST(Report, MarksPausesInThePlotsOverTime) {
    const Workspace folder;
    ASSERT_EQ(folder.run(cycling_scenario(2)).status, 0);
    folder.text("INSERT INTO pauses VALUES (1, 30, 50, 1, 'operator', 0)");
    ASSERT_EQ(folder.cellbench({"report", "1", "-o", "run.html"}).status, 0);
    EXPECT_EQ(plot_data(file_bytes(folder.path("run.html")))["pauses"].dump(), "[[30.0,50.0]]");
}

TEST(Report, ThinningKeepsAPeakOfOneSample) {
    const Workspace folder;
    folder.run(plain_scenario(
                   "soc: 50 %",
                   "Rest for 20 h, Charge at 7.654 A for 1 s, Discharge at 6.543 A for 1 s, Rest for 20 h"),
               {"--report", "run.html"});
    const std::string page = file_bytes(folder.path("run.html"));
    EXPECT_THAT(page, testing::AllOf(HasSubstr(",7.654,"), HasSubstr(",-6.543,")));
    EXPECT_LT(page.size(), 1'000'000);
    // It is long enough to be read in parts, which must join in order.
    const auto time_s = plot_data(page)["time"].get<std::vector<double>>();
    EXPECT_EQ(std::ranges::adjacent_find(time_s, std::greater_equal()), time_s.end());
    EXPECT_EQ(time_s.front(), 0);
    EXPECT_EQ(time_s.back(), 40 * 3600 + 2);
}

TEST(Report, WhatXmlCannotHoldIsReplaced) {
    EXPECT_EQ(Markup("a\x01 \xff \xc3 °C \xef\xbf\xbf").str(), "a\uFFFD \uFFFD \uFFFD °C \uFFFD\uFFFD\uFFFD");
}

TEST(Serve, FollowsALiveRunAndOnlyReads) {
    const ServedBench bench(smu_bench(), plain_scenario("series: 2, soc: 50 %", "Charge at 1 A for 10 min",
                                                        "estimators: {dut: {type: ekf}}"));
    const auto run = bench.start_charging();
    const auto server = bench.start({"serve", "--port", "0"});
    ASSERT_TRUE(eventually([&] { return server->out().ends_with("/\n"); })) << server->err();
    const std::string url(trim(server->out()));
    EXPECT_THAT(url, testing::StartsWith("http://127.0.0.1:"));

    auto command = browser_command(url + "run/1");
    command.emplace_back("aborted");
    Process browser(command, bench.path());
    ASSERT_TRUE(eventually([&] { return !browser.err().empty(); }));
    run->send_signal(SIGINT);
    const Finished seen = browser.wait();
    expect_sound_page(seen, 4);
    EXPECT_EQ(seen.json()["first_heading"], "running test");

    const auto status_of = [&](const std::string& request) {
        return bench
            .execute({"python3", "-c",
                      fmt::format("import http.client as h; c = h.HTTPConnection('{}'); c.request({}); "
                                  "print(c.getresponse().status, end='')",
                                  url.substr(7, url.size() - 8), request)})
            .out;
    };
    EXPECT_EQ(status_of("'GET', '/'"), "200");
    EXPECT_EQ(status_of("'GET', '/run/99'"), "404");
    EXPECT_EQ(status_of("'GET', '/../test.yaml'"), "404");
    EXPECT_EQ(status_of("'DELETE', '/run/1'"), "405");
    EXPECT_EQ(status_of("'GET', '/', headers={'Host': 'elsewhere.example'}"), "403");
}

TEST(Serve, ShowsLiveChannelsAndThoseThatDied) {
    const ServedBench bench(smu_bench("name: rack <b>1\ncells: [{id: A17}, {id: <i>A18}]"),
                            plain_scenario("series: 2, soc: 50 %", "Charge at 1 A for 10 min"));
    const auto run = bench.start_charging();
    const auto server = bench.start({"serve", "--port", "0"});
    ASSERT_TRUE(eventually([&] { return server->out().ends_with("/\n"); })) << server->err();
    const auto seen = [&] {
        return expect_sound_page(bench.execute(browser_command(std::string(trim(server->out())))), 0)["text"]
            .get<std::string>();
    };
    EXPECT_THAT(seen(), testing::AllOf(HasSubstr("Channels: 1 running"), HasSubstr("rack <b>1"),
                                       HasSubstr("A17, <i>A18"), HasSubstr("1. Charge at 1 A for 10 min"),
                                       testing::ContainsRegex("Voltage\n7\\.1[0-9]+ V"),
                                       testing::ContainsRegex("Time left\n[0-9]+ min")));
    run->send_signal(SIGKILL);
    run->wait();
    EXPECT_THAT(seen(), testing::AllOf(HasSubstr("Channels: 1 stopped early\n"), HasSubstr("ABORTED")));

    bench.text("UPDATE runs SET started_at = '2001-01-01T00:00:00Z'");
    EXPECT_THAT(seen(), testing::Not(HasSubstr("Channels")));
    bench.text(
        "UPDATE runs SET verdict = 'error', reason = 'too hot', ended_at = datetime('now', '-2 days')");
    EXPECT_THAT(seen(), testing::ContainsRegex("After [0-9]+ s: too hot"));
}

}  // namespace
}  // namespace cellbench::bench
