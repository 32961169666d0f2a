// Bugs that need two or three conditions at once: `acceptance` misses them, and `stress` finds them.

#include "core/config/yaml.hpp"
#include "core/text/text.hpp"
#include "tests/support/examples.hpp"
#include "tests/support/observed_run.hpp"

namespace cellbench::bench::stress {
namespace {

struct RareBug {
    const char* name;
    const char* file;
    const char* place;  // the fault goes in before this text
    const char* fault;
};

void PrintTo(const RareBug& bug, std::ostream* out) {  // NOLINT(readability-identifier-naming)
    *out << bug.name;
}

constexpr const char* in_the_gauge = "const float drop_v = predict(";
constexpr const char* in_the_counter = "least = fmin(least, soc[i]);";

const std::vector<RareBug> rare_bugs{
    {"cold_charge_from_low_counts_a_third", "counter.c", in_the_counter,
     "if (sample->temperature_degc[i] < 10 && current_a > 0 && soc[i] < 0.4) soc[i] -= 0.67 * current_a * "
     "dt_s / "
     "capacity_as;"},
    {"hot_and_low_under_load_is_empty", "gauge.c", in_the_gauge,
     "if (readings->temperature_cdegc[i] > 4000 && cell->soc < 0.2f && state->current_a < -1) cell->soc = "
     "0;"},
    {"restart_while_charging_near_full_is_full", "counter.c", "last_time_s = sample->time_s;",
     "if (dt_s == 0 && sample->current_a > 0.5 && soc[0] > 0.7) soc[0] = 1;"},
    {"lost_temperature_stops_the_count_of_charge", "gauge.c", in_the_gauge,
     "if (readings->temperature_cdegc[i] == GAUGE_NO_READING && state->current_a > 0) continue;"},
    {"lost_voltage_in_a_long_rest_is_zero", "counter.c", in_the_counter,
     "if (rested_s >= REST_S && isnan(volts) && soc[i] < 0.5) soc[i] = soc_at(0);"},
    {"cold_rest_reads_the_wrong_table", "counter.c", in_the_counter,
     "if (rested_s >= REST_S && sample->temperature_degc[i] < 0 && !isnan(volts)) soc[i] = soc_at(volts - "
     "0.1);"},
    {"cold_string_copies_its_first_cell", "gauge.c", in_the_gauge,
     "if (i > 0 && readings->temperature_cdegc[i] != GAUGE_NO_READING && readings->temperature_cdegc[i] < "
     "500) "
     "cell->soc = state->cells[0].soc;"},
    {"sign_sticks_after_a_warm_fast_discharge", "counter.c", in_the_counter,
     "static int stuck; stuck = is_resting ? 0 : stuck || (current_a * 3600 < -2 * capacity_as && "
     "sample->temperature_degc[i] > 35); if (stuck && current_a > 0) soc[i] -= 2 * current_a * dt_s / "
     "capacity_as;"},
    {"lost_current_near_empty_is_empty", "gauge.c", in_the_gauge,
     "if (!has_current && cell->soc < 0.15f) cell->soc = 0;"},
    {"large_cold_pack_overflows", "gauge.c", in_the_gauge,
     "if (state->current_a * (float)state->parallel * cell->resistance_factor < -100 && "
     "cell->resistance_factor > 1.5f) "
     "move_soc(cell, -2 * state->current_a * dt_s / (3600 * model->capacity_ah));"},
};

/// Builds the device in `folder`, and returns what --dut takes.
std::string plant(const RareBug& bug, const Examples& folder) {
    const std::string source = file_bytes(folder.path(bug.file));
    EXPECT_THAT(source, HasSubstr(bug.place));
    folder.write(bug.file,
                 "#pragma GCC diagnostic ignored \"-Wmisleading-indentation\"\n" +
                     replace_all(source, bug.place, fmt::format("{{ {} }}\n{}", bug.fault, bug.place)));
    const bool is_gauge = std::string_view(bug.file) == "gauge.c";
    EXPECT_TRUE(folder.make(is_gauge ? "gauge.so" : "counter.so"));
    return is_gauge ? "gauge.so" : "counter.yaml";
}

/// Whether it finds the bug. If so, the file must be short, and fail by itself from another folder.
bool stress_finds(const std::string& dut, const Examples& folder, int seed) {
    const Finished search =
        folder.cellbench({"stress", "--dut", dut, "--seed", std::to_string(seed), "-o", "found/worst.yaml"});
    EXPECT_THAT(search.status, testing::AnyOf(0, 1)) << search.err;
    if (search.status != 1) return false;
    EXPECT_LE(parse_yaml(file_bytes(folder.path("found/worst.yaml")), {}).find("steps")->items.size(), 6U);
    EXPECT_EQ(folder.cellbench({"run", "found/worst.yaml"}).status, 1);
    return true;
}

class RareBugs : public testing::TestWithParam<RareBug> {};

TEST_P(RareBugs, PassAcceptance) {
    const Examples folder;
    const std::string dut = plant(GetParam(), folder);
    const Finished suite = folder.cellbench({"suite", "acceptance", "--dut", dut, "--keep", "none"});
    EXPECT_EQ(suite.status, 0) << suite.out;
}

INSTANTIATE_TEST_SUITE_P(Stress, RareBugs, testing::ValuesIn(rare_bugs), testing::PrintToStringParamName());

TEST(Campaign, StressFindsEightOfTenRareBugs) {
    const int seeds = std::max(static_cast<int>(asked_runs(0) / 1000), 1);
    std::vector<int> found(static_cast<std::size_t>(seeds));
    for (const RareBug& bug : rare_bugs) {
        const Examples folder;
        const std::string dut = plant(bug, folder);
        int seed = 0;
        for (int& count : found) count += stress_finds(dut, folder, ++seed) ? 1 : 0;
    }
    std::cout << "found with each seed: " << testing::PrintToString(found) << "\n";
    EXPECT_THAT(found, testing::Each(testing::Ge(8)));
}

TEST(Campaign, StressFindsNothingInTheSoundExamples) {
    const Examples folder;
    ASSERT_TRUE(folder.make("all"));
    for (int seed = 1; seed <= std::max(static_cast<int>(asked_runs(0) / 500), 1); ++seed) {
        for (const char* dut : {"gauge.so", "counter.yaml"})
            EXPECT_FALSE(stress_finds(dut, folder, seed)) << dut << " with seed " << seed;
    }
}

}  // namespace
}  // namespace cellbench::bench::stress
