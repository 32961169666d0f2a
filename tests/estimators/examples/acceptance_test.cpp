// The acceptance suite passes sound firmware, and catches each of these bugs and names its pattern.

#include "core/text/text.hpp"
#include "tests/support/examples.hpp"

namespace cellbench::estimators {
namespace {

struct FirmwareBug {
    const char* name;
    const char* file;
    const char* sound;  // this text becomes the next
    const char* faulty;
    const char* caught_by;
    const char* cause;  // that the diagnosis must name there
};

void PrintTo(const FirmwareBug& bug, std::ostream* out) {  // NOLINT(readability-identifier-naming)
    *out << bug.name;
}

constexpr const char* counting = "move_soc(cell, moved);";
constexpr const char* correcting = "if (dt_s <= 0.0f) return;";
constexpr const char* reading_current = "(float)readings->current_ma /";
constexpr const char* timing = "(float)elapsed_ms / 1000.0f";
constexpr const char* answering = "estimate->soc[i] = (double)state.cells[i].soc;";
constexpr const char* counter_counting = "soc[i] = within(soc[i] + current_a * dt_s / capacity_as, 0, 1);";

const std::vector<FirmwareBug> firmware_bugs{
    {"sign_flipped_on_charge", "gauge.c", counting, "move_soc(cell, -magnitude(moved));", "dut-counting",
     "A wrong sign"},
    {"milliamperes_in_16_bits", "gauge.c", reading_current, "(float)(int16_t)readings->current_ma /",
     "dut-high-current", "A gain error"},
    {"float_accumulator_stalls", "gauge.c", counting,
     "static volatile float lifetime_as = 8.0e6f; const float before_as = lifetime_as; lifetime_as += "
     "current_a * dt_s;"
     "move_soc(cell, (lifetime_as - before_as) / (3600.0f * model->capacity_ah));",
     "dut-small-current", "A frozen output"},
    {"milliseconds_wrap", "gauge.c", timing,
     "(float)((int64_t)readings->time_ms - (int64_t)(readings->time_ms - elapsed_ms)) / 1000.0f",
     "dut-clock-wrap", "A jump at a wrap of the clock"},
    {"milliseconds_are_signed", "gauge.c", timing,
     "(float)((int64_t)(int32_t)readings->time_ms - (int32_t)(readings->time_ms - elapsed_ms)) / 1000.0f",
     "dut-clock-wrap", "A jump at a wrap of the clock"},
    {"fixed_time_step", "gauge.c", timing, "(elapsed_ms > 0 ? 1.0f : 0.0f)", "dut-uneven-sampling",
     "A gain error that depends on the sample period"},
    {"jump_when_charging_after_a_rest", "gauge.c", correcting,
     "static float idle_s; if (drop_v > 0.03f && idle_s > 7200.0f) cell->soc = soc_at(model, measured_v);"
     "idle_s = magnitude(drop_v) < 0.01f ? idle_s + dt_s : 0.0f; if (dt_s <= 0.0f) return;",
     "no jump as charging starts", "A jump at a correction under load"},
    {"ocv_reset_under_load", "gauge.c", correcting,
     "static float timer_s; timer_s += dt_s; if (timer_s > 1800.0f) { timer_s = 0.0f; cell->soc = "
     "soc_at(model, measured_v); } if (dt_s <= 0.0f) return;",
     "dut-long-run", "A jump at a correction under load"},
    {"table_off_by_one", "plugin.c", "copy(model.ocv_v.y, setup->ocv_v,",
     "model.ocv_v.count--; copy(model.ocv_v.y, setup->ocv_v + 1, -1 +", "dut-rested", "An offset"},
    {"swapped_cells", "plugin.c", answering,
     "estimate->soc[i] = (double)state.cells[state.series - 1 - i].soc;", "dut-string", "Another cell's SOC"},
    {"state_lost_on_power_cycle", "plugin.c", "if (size == sizeof state)", "if (size != sizeof state)",
     "dut-power-cycle", "Lost state"},
    {"soc_beyond_its_range", "gauge.c", "cell->soc = within(soc, 0.0f, 1.0f);", "cell->soc = soc;",
     "never above 100 %", "Out of range"},
    {"output_freezes", "plugin.c", answering,
     "{ static double shown[32]; static int calls; if (++calls <= 8192) shown[i] = "
     "(double)state.cells[i].soc; estimate->soc[i] = shown[i]; }",
     "dut-long-run", "A frozen output"},
    {"missing_voltage_is_zero", "plugin.c", "in_units(sample->cell_voltage_v[i], 1000)",
     "isnan(sample->cell_voltage_v[i]) ? 0 : in_units(sample->cell_voltage_v[i], 1000)", "dut-dropouts",
     "A lost reading taken for a value"},
    {"parallel_cells_forgotten", "gauge.c", "(1000.0f * (float)state->parallel)", "1000.0f",
     "dut-high-current", "A gain error"},
    {"deadband_hides_standby", "gauge.c", counting,
     "move_soc(cell, magnitude(current_a) < 0.1f ? 0.0f : moved);", "dut-small-current", "A frozen output"},
    {"never_corrects", "gauge.c", "move_soc(cell, gain * surprise_v);", "", "dut-current-offset",
     "An error that was never corrected"},
    {"shunt_reads_3_percent_low", "gauge.c", reading_current, "0.97f * (float)readings->current_ma /",
     "dut-counting", "A gain error"},
    {"trusts_any_first_guess", "gauge.c", "magnitude(surprise_v) > 3.0f * error_v", "false",
     "dut-wrong-guess", "A first guess that was not corrected"},
    {"temperature_is_unsigned", "gauge.c", "(float)readings->temperature_cdegc[i]",
     "(float)(uint16_t)readings->temperature_cdegc[i]", "dut-cold-load", "An error that follows the load"},
    {"capacity_in_16_bits", "gauge.c", reading_current,
     "(float)readings->current_ma * (1000.0f * model->capacity_ah * (float)state->parallel) / "
     "(float)(uint16_t)(int32_t)(1000.0f * model->capacity_ah * (float)state->parallel) /",
     "dut-large-pack", "A gain error"},
    {"centiamperes_in_16_bits", "gauge.c", reading_current,
     "10.0f * (float)(int16_t)(readings->current_ma / 10) /", "dut-large-pack", "A wrong sign"},
    {"counts_past_full_behind_a_clamp", "gauge.c", counting,
     "static float excess; excess += moved + cell->soc - 1.0f; if (excess > 0.0f) cell->soc = 1.0f; else { "
     "move_soc(cell, 1.0f + excess - cell->soc); excess = 0.0f; }",
     "dut-past-full", "Saturation that lasts"},
    {"a_pause_is_taken_for_full", "gauge.c", correcting,
     "static bool was_charging; if (was_charging && drop_v < 0.02f && cell->soc > 0.9f) cell->soc = 1.0f; "
     "was_charging = drop_v >= 0.02f; if (dt_s <= 0.0f) return;",
     "dut-charge-pause", "A jump at a correction at full"},
    {"tops_out_at_97_percent", "gauge.c", "cell->soc = within(soc, 0.0f, 1.0f);",
     "cell->soc = within(soc, 0.0f, 0.97f);", "shows full", "Saturation"},
    {"counter_loses_the_sign_at_a_rest_correction", "counter.c",
     "if (rested_s >= REST_S && !isnan(volts) && !isnan(sample->current_a))",
     "static double net; if (i == 0) net += current_a * dt_s / capacity_as;"
     "if (rested_s >= REST_S && !isnan(volts)) soc[i] = within(soc_at(volts) - fabs(net) - net, 0, 1); else "
     "if (0)",
     "dut-rest-after-use [use=charge]", "A jump at a rest correction"},
    {"counter_keeps_a_stale_time_stamp", "counter.c", "last_time_s = sample->time_s;",
     "if (rested_s < REST_S || fabs(sample->current_a) > capacity_as / 360000) last_time_s = sample->time_s;",
     "no jump as charging starts", "A jump as current starts after a rest"},
    {"counter_counts_past_full", "counter.c", counter_counting,
     "soc[i] = fmax(soc[i] + current_a * dt_s / capacity_as, 0);", "dut-past-full", "Saturation that lasts"},
    {"counter_keeps_no_soc", "counter.c", "memcpy(soc, memory, size);",
     "for (int i = 0; memory && i < series; ++i) soc[i] = NAN;", "dut-power-cycle", "Lost state"},
    {"counter_never_corrects", "counter.c", "rested_s >= REST_S &&", "0 &&", "dut-drift",
     "An error that was never corrected"},
    {"counter_shows_a_filtered_soc", "counter.c", "estimate->soc[0] = least;",
     "static double shown = NAN; shown = isnan(shown) ? least : least + (shown - least) * exp(-dt_s / 240); "
     "estimate->soc[0] = shown;",
     "dut-counting", "Lag"},
    {"counter_takes_off_a_made_up_self_discharge", "counter.c", counter_counting,
     "soc[i] = within(soc[i] + current_a * dt_s / capacity_as - 0.02 * dt_s / 3600, 0, 1);",
     "dut-small-current", "A drift"},
};

class FirmwareBugs : public testing::TestWithParam<FirmwareBug> {};

TEST_P(FirmwareBugs, FailAcceptanceAtTheConditionThatShowsThem) {
    const Examples folder;
    const std::string source = file_bytes(folder.path(GetParam().file));
    ASSERT_THAT(source, HasSubstr(GetParam().sound));
    folder.write(GetParam().file, replace_all(source, GetParam().sound, GetParam().faulty));
    const bool is_of_counter = std::string_view(GetParam().file) == "counter.c";
    ASSERT_TRUE(folder.make(is_of_counter ? "counter.so" : "gauge.so"));
    // The yardstick takes most of the time, and changes no verdict.
    const Finished run =
        folder.cellbench({"suite", "acceptance", "--dut", is_of_counter ? "counter.yaml" : "gauge.so",
                          "--keep", "none", "--set", "estimators.yardstick=null"});
    EXPECT_EQ(run.status, 1) << run.err;
    EXPECT_EQ(folder.text(fmt::format("SELECT DISTINCT cause FROM runs JOIN diagnoses USING (run_id) WHERE "
                                      "instr(case_name || ': ' || check_name, '{}')",
                                      GetParam().caught_by)),
              GetParam().cause)
        << run.out;
}

INSTANTIATE_TEST_SUITE_P(Acceptance, FirmwareBugs, testing::ValuesIn(firmware_bugs),
                         testing::PrintToStringParamName());

class SoundExamples : public testing::TestWithParam<std::tuple<const char*, const char*>> {};

TEST_P(SoundExamples, Pass) {
    const auto [dut, cell] = GetParam();
    const Examples folder;
    ASSERT_TRUE(folder.make("all"));
    const Finished run = folder.cellbench(
        {"suite", "acceptance", "--dut", dut, "--keep", "none", "--set", std::string("pack.cell=") + cell});
    EXPECT_EQ(run.status, 0) << run.out << run.err;
}

INSTANTIATE_TEST_SUITE_P(Acceptance, SoundExamples,
                         testing::Combine(testing::Values("gauge.so", "ekf.py", "counter.yaml"),
                                          testing::Values("panasonic-18650pf", "a123-26650")),
                         [](const auto& each) { return std::to_string(each.index); });

TEST(Acceptance, TakesAnyCell) {
    const Examples folder;
    ASSERT_TRUE(folder.make("gauge.so"));
    const Finished run = folder.cellbench(
        {"suite", "acceptance", "--dut", "gauge.so", "--keep", "none", "--set", "pack.cell=lg-m50t"});
    EXPECT_EQ(run.status, 0) << run.out << run.err;
}

TEST(FirmwareGuide, ItsCommandsWork) {
    const Workspace folder;
    std::filesystem::create_directory(folder.path("estimators"));
    for (const std::string part : {"estimators/examples", "estimators/include"})
        std::filesystem::copy(source_path(part), folder.path(part));
    const std::string page = file_bytes(source_path("docs/firmware.md")) + "```sh\ncd ../..\n```" +
                             file_bytes(source_path("docs/protection.md"));
    std::string script =
        "set -ex; PATH=" + std::filesystem::path(program_path()).parent_path().string() + ":$PATH\n";
    for (auto start = page.find("```sh\n"); start != std::string::npos;
         start = page.find("```sh\n", start + 1)) {
        script += page.substr(start + 6, page.find("```", start + 6) - start - 6);
    }
    const Finished run = folder.execute({"sh", "-c", script});
    EXPECT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_THAT(run.err, HasSubstr("--bench"));
}

}  // namespace
}  // namespace cellbench::estimators
