#include "scenarios/scenario.hpp"

#include <fmt/core.h>

#include "battery/cell_file.hpp"
#include "battery/recording/reader.hpp"
#include "core/text/text.hpp"
#include "scenarios/library.hpp"
#include "tests/support/property.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::scenarios {
namespace {

/// The same text, which is ASCII but for degree signs, as other programs save it.
std::vector<std::string> other_savings(const std::string& utf8) {
    const std::string cp1252 = replace_all(utf8, "°", "\xb0");
    std::string little_endian = "\xff\xfe";
    std::string big_endian = "\xfe\xff";
    for (const char c : replace_all(cp1252, "\n", "\r\n")) {
        little_endian.append({c, '\0'});
        big_endian.append({'\0', c});
    }
    return {"\xef\xbb\xbf" + utf8, cp1252, replace_all(utf8, "\n", "\r\n"), little_endian, big_endian};
}

std::string any_step() {
    const double duration_s = any_real(0.05, 40);
    switch (any_whole(0, 5)) {
        case 0:
            return fmt::format("Charge at {}C for {} s or until any cell > 3.6 V", any_real(0.1, 2),
                               duration_s);
        case 1:
            return fmt::format("Discharge at {} W for {} s or until any cell < 2.8 V", any_real(1, 9),
                               duration_s);
        case 2: return fmt::format("Discharge at {} ohm for {} s", any_real(1, 9), duration_s);
        case 3: return fmt::format("{{profile: udds, peak: 2C, clip: true, for: {} s}}", duration_s * 4);
        case 4: return fmt::format("{{repeat: {}, steps: [{}, Rest for 1 s]}}", any_whole(1, 3), any_step());
        default: return fmt::format("Rest for {} s", duration_s);
    }
}

void read_or_refuse(const std::function<void()>& read) {
    try {
        read();
    } catch (const InputError& error) {
        RC_ASSERT(std::string_view(error.what()).starts_with("mutant"));
    }
}

}  // namespace

TEST(ScenarioFile, EveryEncodingGivesTheSameRun) {
    const Workspace work;
    const std::array<std::string, 3> names{"s.yaml", "c.yaml", "p.csv"};
    const std::array<std::string, 3> texts{
        "pack:\n  cell: c.yaml\n  temperature: 10 °C\nsteps:\n  - {profile: p.csv}\n",
        "name: c\ncapacity: 1 Ah\nocv: 3.5 V\nr0: {degC: [0, 20], mohm: [90, 10]}\n"
        "limits: {voltage: [3 V, 4 V], temperature: [0 °C, 45 °C]}\n",
        "Time / s,Current / A,Temperature / °C\n0,-1,20\n1,-2,20\n"};
    for (std::size_t saving = 0; saving < 5; ++saving) {
        for (std::size_t i = 0; i < 3; ++i) work.write(names.at(i), other_savings(texts.at(i))[saving]);
        ASSERT_EQ(work.cellbench({"run", "s.yaml"}).status, 0);
        EXPECT_THAT(work.numbers(fmt::format("SELECT round(voltage_v, 9) FROM pack_samples WHERE run_id = {}",
                                             saving + 1)),
                    testing::ElementsAre(3.5, 3.45, 3.4));
    }
}

TEST(ScenarioFile, InputPastALimitIsRefused) {
    const Workspace work;
    for (const std::string& text :
         {plain_scenario("series: 1000, parallel: 1000", "Rest for 1 s"), std::string(3 << 20, '#'),
          plain_scenario("", "{use: a}", "procedures: {a: [{use: a}, {use: a}]}")}) {
        const Finished result = work.run(text);
        EXPECT_EQ(result.status, 2);
        EXPECT_THAT(result.err, HasSubstr("limit"));
    }
    EXPECT_EQ(work.cellbench({"validate", "/dev/zero"}).status, 2);
}

TEST(ScenarioFile, GroupsAndDrawsFollowTheSeed) {
    const Node root = open_scenario("parallel-imbalance");
    const battery::PackSpec pack = read_scenario(root, 1).pack;
    for (std::size_t i = 0; i < 20; ++i) {
        EXPECT_NEAR(pack.cells[i].traits.resistance_scale / (i >= 14 && i < 17 ? 2 : 1), 1, 0.03);
        EXPECT_NEAR(pack.cells[i].traits.capacity_scale / (i >= 17 ? 0.8 : 1), 1, 0.03);
    }
    EXPECT_NE(pack.capacity_ah(0), pack.capacity_ah(1));
    EXPECT_EQ(pack.capacity_ah(0), read_scenario(root, 1).pack.capacity_ah(0));
    EXPECT_NE(pack.capacity_ah(0), read_scenario(root, 2).pack.capacity_ah(0));
}

TEST(ScenarioFile, RandomScriptsConserveChargeAndStoreNoGaps) {
    check_property(40, [] {
        const Workspace work;
        const int parallel = any_whole(1, 4);
        const Finished result = work.run(
            fmt::format("pack: {{cell: a123-26650, series: {}, parallel: {}, tolerance: 10 %, soc: "
                        "{{uniform: [20 %, 80 %]}}}}\n"
                        "period: {} s\nsteps: [{}, {}, {}]",
                        any_whole(1, 3), parallel, any_real(0.1, 20), any_step(), any_step(), any_step()));
        RC_ASSERT(result.status == 0);
        RC_ASSERT(work.number("SELECT count(*) - count(current_a + voltage_v + soc) FROM cell_samples") == 0);
        const std::string stored = fmt::format(
            "(SELECT sum(soc * capacity_ah) FROM cell_samples c WHERE c.time_s = p.time_s AND cell <= {})",
            parallel);
        RC_ASSERT(work.number("SELECT max(x) - min(x) FROM (SELECT " + stored +
                              " - charge_ah x FROM pack_samples p)") < 1e-9);
    });
}

TEST(ScenarioFile, NoMutationCrashesAParser) {
    check_property(1500, [] {
        const auto any_of = [](std::span<const EmbeddedFile> files) {
            const auto index = static_cast<std::size_t>(any_whole(0, static_cast<int>(files.size()) - 1));
            return any_mutation(std::string(files[index].text));
        };
        read_or_refuse([&] { read_scenario(parse_yaml(any_of(shipped_scenarios()), {"mutant"}), 1); });
        read_or_refuse([&] { battery::read_cell(parse_yaml(any_of(shipped_cells()), {"mutant"})); });
        read_or_refuse([&] {
            battery::RecordingReader reader(
                {"mutant", any_mutation("Test Time / s,Current / A,Voltage / V\n0,1,3\n1,2,3.1\n")});
            for (battery::RecordedRow row; reader.next(row);) RC_ASSERT(std::isfinite(row.sample.time_s));
        });
    });
}

TEST(ScenarioLibrary, EveryShippedScenarioPasses) {
    const Workspace work;
    for (const EmbeddedFile& file : shipped_scenarios()) {
        if (file.name() == "dut-protection") continue;  // no built-in estimator has switches
        const Finished result = work.cellbench({"run", std::string(file.name()), "--json"});
        EXPECT_EQ(result.json()["verdict"], "pass") << file.name() << ": " << result.json()["checks"];
    }
}

}  // namespace cellbench::scenarios
