// The protection suite passes the example BMS, and catches each of these faults in it and names its cause.

#include "core/text/text.hpp"
#include "tests/support/examples.hpp"
#include "tests/support/observed_run.hpp"

namespace cellbench::bench {
namespace {

struct BmsFault {
    const char* name;
    const char* sound;  // this text of bms.c, or else of bms_plugin.c, becomes the next
    const char* faulty;
    const char* cause;
};

void PrintTo(const BmsFault& fault, std::ostream* out) {  // NOLINT(readability-identifier-naming)
    *out << fault.name;
}

const std::vector<BmsFault> bms_faults{
    {"trips_30_mv_late", "mv.most > 4250", "mv.most > 4280", "Over-voltage protection trips past its limit"},
    {"trips_30_mv_early", "mv.least < 2700", "mv.least < 2730",
     "Under-voltage protection trips inside its limit"},
    {"last_cell_is_not_watched", "extremes_of(readings->cell_mv, bms->series)",
     "extremes_of(readings->cell_mv, bms->series - 1)", "Over-voltage protection never trips"},
    {"first_thermometer_only", "extremes_of(readings->temperature_cdegc, bms->series)",
     "extremes_of(readings->temperature_cdegc, 1)", "Over-temperature protection never trips"},
    {"delay_is_doubled", "[BMS_UNDER_VOLTAGE] = {1500,", "[BMS_UNDER_VOLTAGE] = {3000,",
     "Under-voltage protection does not trip within its delay"},
    {"no_debounce", "[BMS_CHARGE_CURRENT] = {1500,", "[BMS_CHARGE_CURRENT] = {0,",
     "Charge over-current protection trips on short spikes"},
    {"timer_is_never_set_back", "bms->changing &= ~bit;\n        return;", "return;",
     "Over-voltage protection trips on short spikes"},
    {"never_recovers", "has_all && mv.least > 3100", "false", "Under-voltage protection never releases"},
    {"no_hysteresis", "mv.most < 4100", "mv.most < 4250", "Over-voltage protection releases too soon"},
    {"retries_into_a_fault", "has_all && cdegc.most < 4500", "now_ms % 30000 < 2500",
     "Over-temperature protection lets go while the fault lasts"},
    {"sign_of_the_discharge_current", "-current_ma > 3", "current_ma > 3",
     "Discharge over-current protection never trips"},
    {"temperature_is_unsigned", "cdegc.least < 0,", "(uint16_t)cdegc.least < 1 - has_all,",
     "Cold-charge protection never trips"},
    {"heat_stops_only_the_discharge", "1U << BMS_CHARGE_CURRENT | 1U << BMS_OVER_TEMPERATURE",
     "1U << BMS_CHARGE_CURRENT", "Over-temperature protection does not trip within its delay"},
    {"lost_voltage_is_skipped", "mv.is_whole && ", "",
     "Does not open its switches in time on a lost cell voltage"},
    {"lost_current_is_zero", "cdegc.is_whole && has_current", "cdegc.is_whole",
     "Does not open its switches in time on a lost current"},
    {"zero_volts_is_an_unused_input", "if (values[i] == BMS_NO_READING) {",
     "if (values[i] == 0 && values[i == 0] > 3000) continue;\nif (values[i] == BMS_NO_READING) {",
     "Does not open its switches in time on an open sense wire"},
    {"trip_is_not_stored", "size == sizeof bms.tripped", "size == 1",
     "Over-voltage protection forgets its trip at a restart"},
    {"switch_is_not_wired", "*answer->charge_allowed = bms.charge_allowed;", "",
     "Does not close its charge switch at normal readings"},
    {"blind_at_a_high_charge_current", "const extremes mv = extremes_of(readings->cell_mv, bms->series);",
     "extremes mv = extremes_of(readings->cell_mv, bms->series); static int32_t idle_mv; if "
     "(readings->current_ma < 1000) idle_mv = mv.most; mv.most = idle_mv;",
     "Lets a cell be overcharged"},
    {"trips_only_once", "bms->tripped ^= bit;",
     "static uint32_t spent;\n if (!(spent & bit)) bms->tripped ^= bit;\n if (has_tripped) spent |= bit;",
     "Over-voltage protection does not trip a second time"},
    {"milliamperes_in_16_bits", "-current_ma > 3", "(int16_t)-current_ma > 3",
     "Discharge over-current protection does not trip in time far past its limit"},
    {"heat_is_ignored_in_a_charge", "cdegc.most > 5500", "cdegc.most > 5500 && current_ma <= 100",
     "Over-temperature protection does not stop a charge"},
    {"limit_stays_at_zero", "bms->discharge_limit_ma = bms->one_c_ma * 5 / 2;",
     "static bool was_open;\n was_open |= !bms->discharge_allowed;\n bms->discharge_limit_ma = was_open ? 0 "
     ": bms->one_c_ma;",
     "Under-voltage protection leaves a limit at zero"},
    {"one_thermometer_may_be_lost", "cdegc.is_whole &&", "cdegc.most >= cdegc.least &&",
     "Does not open its switches in time on a lost temperature"},
    {"two_high_cells_cancel", "if (values[i] > found.most) found.most = values[i];",
     "if (values[i] > 4250 && values[i] < 4500 && found.most > 4250 && found.most < 4500) found.most = "
     "4000;\n else if (values[i] > found.most) found.most = values[i];",
     "Over-voltage protection does not trip in time on two cells"},
    {"bleeds_all_when_empty", "bms.bleeding >> i & 1U", "bms.bleeding >> i & 1U || !bms.discharge_allowed",
     "Bleeds cells during an under-voltage"},
    {"bleeds_the_neighbour", "bms.bleeding >> i & 1U", "bms.bleeding >> (i + 1) % bms.series & 1U",
     "Bleeds the wrong cell"},
    {"balancing_margin_in_the_wrong_unit", "BALANCE_START_MV = 15,", "BALANCE_START_MV = 1500,",
     "Does not bleed a cell that is high"},
    {"balances_at_any_voltage", "cell_mv[i] > BALANCE_ABOVE_MV &&", "", "Bleeds below its balancing voltage"},
    {"bleeding_never_stops", "uint32_t bleeding = 0;", "uint32_t bleeding = bms->bleeding;",
     "Bleeds cells that are level"},
    {"balancing_stops_short", "least_mv + margin_mv", "least_mv + margin_mv + 45",
     "Balancing does not bring the cells together"},
};

class BmsFaults : public testing::TestWithParam<BmsFault> {};

TEST_P(BmsFaults, AreCaughtAndNamed) {
    const Examples folder;
    bool is_planted = false;
    for (const char* file : {"bms.c", "bms_plugin.c"}) {
        const std::string sound = file_bytes(folder.path(file));
        if (is_planted || sound.find(GetParam().sound) == std::string::npos) continue;
        folder.write(file, replace_all(sound, GetParam().sound, GetParam().faulty));
        is_planted = true;
    }
    ASSERT_TRUE(is_planted);
    ASSERT_TRUE(folder.make("bms.so"));
    const Finished run = folder.cellbench(
        {"suite", "protection", "--dut", "bms.yaml", "--set", "pack.series=3", "--keep", "none"});
    EXPECT_EQ(run.status, 1) << run.err;
    EXPECT_THAT(run.out, HasSubstr(std::string("\n") + GetParam().cause));
}

INSTANTIATE_TEST_SUITE_P(Protection, BmsFaults, testing::ValuesIn(bms_faults),
                         testing::PrintToStringParamName());

TEST(Campaign, TheExampleBmsPassesProtection) {
    const Examples folder;
    ASSERT_TRUE(folder.make("bms.so"));
    const std::string seeds = std::to_string(std::clamp<std::size_t>(asked_runs(1) / 500, 1, 20));
    const Finished run = folder.cellbench(
        {"suite", "protection", "--dut", "bms.yaml", "--trials", seeds, "--json", "--report", "report.html"});
    ASSERT_EQ(run.status, 0) << run.err;
    EXPECT_TRUE(run.json()["not_tested"].empty());
    const nlohmann::json claims = run.json()["claims"];
    EXPECT_EQ(claims[0]["name"], "over-voltage trip");
    EXPECT_EQ(claims[0]["count"], 16 * std::stoi(seeds));
    EXPECT_NEAR(claims[0]["most"].get<double>(), 4.252, 0.002);
    EXPECT_NEAR(claims[2]["most"].get<double>(), 1.5, 1e-6) << "its delay, which is shorter than the claim";
    EXPECT_THAT(file_bytes(folder.path("report.html")), HasSubstr("Claimed against measured"));
}

TEST(Protection, TheExampleBmsPassesAsABoardUnderQemu) {
    const Examples folder;
    ASSERT_TRUE(folder.make("bms.elf"));
    const Finished run =
        folder.cellbench({"suite", "protection", "--dut", "bms-board.yaml", "--set", "pack.series=2", "--tag",
                          "over_voltage", "--tag", "lost_reading"});
    EXPECT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_THAT(run.out, testing::Not(HasSubstr("Not tested")));
}

TEST(Protection, ListsWhatIsNotClaimedAndRefusesADeviceThatClaimsNothing) {
    const Examples folder;
    ASSERT_TRUE(folder.make("bms.so"));
    folder.write("little.yaml",
                 "{type: plugin, library: bms.so, claims: {series: 1, protection: {over_voltage: {trip: 4.25 "
                 "V, delay: 2 s}}}}");
    const Finished run = folder.cellbench({"suite", "protection", "--dut", "little.yaml"});
    EXPECT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_THAT(run.out, HasSubstr("under-voltage-level: the device does not claim under_voltage"));

    const Finished bare = folder.cellbench({"suite", "protection", "--dut", "bms.so"});
    EXPECT_EQ(bare.status, 2);
    EXPECT_THAT(bare.err, HasSubstr("there is nothing to test"));
}

TEST(Protection, HeatsOnlyTheCellsThatHaveAThermometer) {
    const Examples folder;
    folder.write("bms_plugin.c", replace_all(file_bytes(folder.path("bms_plugin.c")), "temperature_degc[i]",
                                             "temperature_degc[1]"));
    ASSERT_TRUE(folder.make("bms.so"));
    const Finished run =
        folder.cellbench({"suite", "protection", "--dut", "bms.yaml", "--tag", "cold_charge", "--set",
                          "pack.series=3", "--set", "estimators.dut.claims.thermometers=[2]"});
    EXPECT_EQ(run.status, 0) << run.out << run.err;
    EXPECT_THAT(run.out, HasSubstr("cold-charge-level [cell 3]: the device has no thermometer at cell 3"));
    EXPECT_EQ(folder.number("SELECT count(*) FROM runs"), 5);
}

TEST(Protection, NoneOfItsTestsRunsOnRealCells) {
    const Examples folder;
    ASSERT_TRUE(folder.make("bms.so"));
    folder.write("bench.yaml", keithley_bench(2));
    const Finished run =
        folder.cellbench({"suite", "protection", "--dut", "bms.yaml", "--set", "pack.series=2", "--bench",
                          "bench.yaml", "--sim", "--skip-unfit"});
    EXPECT_EQ(run.status, 2);
    EXPECT_THAT(run.err, HasSubstr("none of its cases can be run"));
}

}  // namespace
}  // namespace cellbench::bench
