#include "db/cycles.hpp"

#include "db/schema.hpp"
#include "tests/support/paths.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench::db {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pointwise;

class CyclesView : public testing::Test, public Workspace {
protected:
    void play(std::string_view steps) {
        const Finished finished = run(plain_scenario("soc: 30 %", steps));
        ASSERT_EQ(finished.status, 0) << finished.out << finished.err;
    }

    void change(const std::string& sql) const {
        Database(path("cellbench.db"), Database::Access::open_existing).execute(sql);
    }

    void expect_column(const std::string& column, const std::vector<double>& wanted,
                       double within = 1e-9) const {
        EXPECT_THAT(
            numbers("SELECT " + column + " FROM cycles WHERE run_id = (SELECT max(run_id) FROM runs)"),
            Pointwise(DoubleNear(within), wanted))
            << column;
    }
};

TEST_F(CyclesView, CountsChargesAndDischargesHoweverRepeatsAreNested) {
    play("{repeat: 2, steps: [{repeat: 2, steps: [Charge at 2 A for 15 min, Discharge at 1 A for 27 min]}]}");
    expect_column("cycle", {1, 2, 3, 4});
    expect_column("charge_ah", {0.5, 0.5, 0.5, 0.5});
    expect_column("coulombic_efficiency", {0.9, 0.9, 0.9, 0.9});
    // The mean open-circuit voltage of the first charge is 3.425 V, and 2 A adds 0.1 V.
    EXPECT_NEAR(number("SELECT charge_wh FROM cycles"), 0.5 * 3.525, 1e-4);
    EXPECT_NEAR(number("SELECT discharge_wh FROM cycles"), 0.45 * (3.4375 - 0.05), 1e-4);
    EXPECT_EQ(number("SELECT max(cycle) FROM steps"), 2);
}

TEST_F(CyclesView, AHoldIsPartOfItsChargeAndLooseEndsAreNoCycles) {
    play(
        "Discharge at 1 A until 3.15 V, Charge at 2 A until 3.9 V, Rest for 5 min, Hold at 3.9 V until 0.2 "
        "A, "
        "Discharge at 1 A for 30 min, Charge at 1 A until 3.2 V, Discharge at 1 A for 6 min, "
        "Charge at 1 A for 5 min");
    ASSERT_THAT(text("SELECT ended_by FROM steps WHERE step = 6"), testing::StartsWith("skipped"));
    expect_column("charge_ah", {2 * (0.89 - 0.2)}, 1e-3);
    expect_column("discharge_ah", {0.6});
    expect_column("first_step", {2});
    expect_column("discharge_step", {5});
    expect_column("last_step", {7});
}

TEST_F(CyclesView, AMetersOffsetDuringRestsCountsForNothing) {
    play(
        "Charge at 1 A for 6 min, REST for 9 h, Charge at 1 A for 6 min, Discharge at 1 A for 6 min, "
        "Charge at 0 A for 5 min, Discharge at 1 A for 3 min");
    change(
        "UPDATE steps SET charge_ah = -0.01 WHERE step = 2; UPDATE steps SET charge_ah = 1e-5 WHERE step = "
        "5");
    expect_column("charge_ah", {0.2});
    expect_column("discharge_ah", {0.15}, 2e-5);
}

TEST_F(CyclesView, RegenerationIsTakenOffTheDischarge) {
    play("{repeat: 2, steps: [Charge at 2 A for 15 min, {profile: us06, peak: 2C}]}");
    const double net_ah = -number("SELECT charge_ah FROM steps WHERE step = 2");
    expect_column("discharge_ah", {net_ah, net_ah});
    expect_column("resistance_ohm IS NULL", {1, 1});
}

TEST_F(CyclesView, PulsesAreNoCyclesButTheirChargeCounts) {
    play("Charge at 2 A for 30 min, {profile: hppc, peak: 2C, settle: 1 min, count: 4}");
    expect_column("discharge_ah - charge_ah", {-number("SELECT sum(charge_ah) FROM steps")});
    expect_column("pulse_resistance_ohm", {0.05 + 10.0 / 7200});

    play(
        "Charge at 1 A for 18 min, Discharge at 4 A for 18 s, Rest for 1 min, Charge at 1 A for 18 min, "
        "Discharge at 2 A for 18 s, Rest for 1 min, Discharge at 1 A for 12 min, Charge at 4 A for 27 s, "
        "Discharge at 1 A for 12 min");
    expect_column("charge_ah", {0.6 - 0.02});
    expect_column("discharge_ah", {0.01 + 0.4 - 0.03});

    play("{profile: pulses, peak: 1C, charge: 1C, count: 5}");
    expect_column("cycle", {});
}

TEST_F(CyclesView, APulseThatWasPausedIsStillAPulse) {
    play(
        "Charge at 1 A for 18 min, Discharge at 4 A for 18 s, Charge at 1 A for 18 min, Discharge at 1 A for "
        "6 min");
    change("UPDATE steps SET start_s = start_s - 600 WHERE step = 2");
    expect_column("cycle", {1, 2});
    change("INSERT INTO interrupted_steps VALUES (1, 2, 600, 0, 0)");
    expect_column("cycle", {1});
}

TEST_F(CyclesView, ShortStepsMakeCyclesIfTheyAddUpOrThereAreNoOthers) {
    play(
        "{repeat: 2, steps: [Charge at 2 A for 15 min, "
        "{repeat: 30, steps: [Discharge at 4 A for 12 s, Charge at 2 A for 6 s]}]}");
    expect_column("discharge_ah", {0.3, 0.3});
    play("{repeat: 3, steps: [Charge at 2 A for 18 s, Discharge at 2 A for 9 s]}");
    expect_column("coulombic_efficiency", {0.5, 0.5, 0.5});
}

TEST_F(CyclesView, ResistanceIsTakenAtTenSecondsWhateverThePeriod) {
    for (const char* period : {"period: 1 s", "period: 7 s", "period: 25 s"}) {
        run(plain_scenario("soc: 30 %", "Charge at 2 A for 500 s, Rest for 33 s, Discharge at 1 A for 5 min",
                           period));
        expect_column("resistance_ohm", {0.05 + 10.0 / 7200});
    }
}

TEST_F(CyclesView, ACycleThatWasCutShortSaysSoAndPruningKeepsItsTotals) {
    play("{repeat: 3, steps: [Charge at 2 A for 6 min, Discharge at 2 A for 3 min]}");
    change("UPDATE steps SET completed = 0 WHERE step = 1");
    expect_column("completed", {0, 1, 1});
    ASSERT_EQ(cellbench({"prune", "--older-than", "0 s"}).status, 0);
    expect_column("discharge_ah", {0.1, 0.1, 0.1});
    expect_column("resistance_ohm IS NULL", {1, 1, 1});
    EXPECT_EQ(cellbench({"report", "1", "-o", "pruned.html", "--cycles", "2"}).status, 0);
    change("UPDATE runs SET verdict = 'error'");
    expect_column("completed", {0, 1, 0});
}

TEST_F(CyclesView, ReadsOnlyTheStepsOfTheRunThatIsAskedFor) {
    play("Rest for 1 s");
    const Database database(path("cellbench.db"), Database::Access::read_only);
    std::string plan;
    for (Statement row = database.prepare("EXPLAIN QUERY PLAN SELECT * FROM cycles WHERE run_id = ?");
         row.step();)
        plan += row.text(3) + "\n";
    EXPECT_THAT(plan, testing::AllOf(HasSubstr("SEARCH r "), HasSubstr("SEARCH steps ")));
}

TEST_F(CyclesView, OldRunsHaveCyclesBeforeAndAfterMigration) {
    std::filesystem::copy(source_path("tests/compatibility/0.1.0/written.db"), path("cellbench.db"));
    const std::string before = file_bytes(path("cellbench.db"));
    for (const auto access : {Database::Access::read_only, Database::Access::open_existing}) {
        EXPECT_TRUE(file_bytes(path("cellbench.db")) == before);
        const Database database = open_database(path("cellbench.db"), access);
        const std::vector<Cycle> cycles = stored_cycles(database, 2);
        ASSERT_EQ(cycles.size(), 1);
        EXPECT_NEAR(cycles[0].charge_ah, 0.02, 1e-12);
        EXPECT_NEAR(cycles[0].discharge_ah, 22.0 / 3600, 1e-12);
        EXPECT_TRUE(stored_cycles(database, 1).empty());  // a recording
    }
    EXPECT_THAT(numbers("SELECT run_id FROM cycles"), ElementsAre(2, 3, 4, 5));
    EXPECT_EQ(execute({"python3", "-c",
                       "import sqlite3; print(*sqlite3.connect('cellbench.db').execute("
                       "'SELECT cycle, charge_ah FROM cycles WHERE run_id = 2'))"})
                  .out,
              "(1, 0.02)\n");
}

}  // namespace
TEST_F(CyclesView, AUsersOwnTableOfThatNameIsLeftAlone) {
    std::filesystem::copy(source_path("tests/compatibility/0.1.0/written.db"), path("cellbench.db"));
    change("CREATE TABLE cycles (note TEXT); INSERT INTO cycles VALUES ('mine')");
    for (const auto access :
         {Database::Access::read_only, Database::Access::open_existing, Database::Access::read_only})
        EXPECT_EQ(stored_cycles(open_database(path("cellbench.db"), access), 2).size(), 1);
    EXPECT_EQ(text("SELECT note FROM cycles"), "mine");
}

}  // namespace cellbench::db
