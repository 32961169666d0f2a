// Random faults at random moments on every driver, judged from the emulators' side.
// CELLBENCH_CAMPAIGN_RUNS sets how many; `./dev campaign` runs 10,000.

#include "core/random.hpp"
#include "tests/support/benches.hpp"

namespace cellbench::bench {
namespace {

using std::chrono::seconds;
using CampaignFault = Fault::Kind;

// As docs/safety.md states it: from a cell passing its limit until the source is off, on a failing link.
constexpr double reaction_time_s = 8;

class Trial {
public:
    Trial(const Workspace& folder, const BenchCase& bench, std::uint64_t seed)
        : bench_(bench), random_(seed, "campaign"), yaml_(draw_scenario()), run_(folder, yaml_, seed) {
        run_.simulation.plant().watch([this] { watch_cells(); });
    }

    Verdict judge() {
        run_.run();
        SCOPED_TRACE(bench_.name + "\n" + yaml_ + run_.ending.reason);
        judge_outputs();
        judge_readings();
        judge_verdict();
        EXPECT_LE(longest_overdriven_s_, debounce_s_ + reaction_time_s)
            << "a cell was driven past a limit for too long";
        return run_.ending.verdict;
    }

    double reaction_s() const { return longest_overdriven_s_ - debounce_s_; }

private:
    int whole(int least, int most) {
        return least + static_cast<int>(random_() % static_cast<unsigned>(most - least + 1));
    }

    std::string draw_fault() {
        const Words kinds{"late_reply",      "lost_reply",    "garbled_reply",  "split_reply",
                          "ignored_command", "disconnect",    "bus_off",        "reset",
                          "open_sense_lead", "stuck_reading", "internal_short", "overheating"};
        const std::string_view kind = kinds.at(static_cast<std::size_t>(whole(0, 11)));
        Words instruments{"src", "src", "daq"};
        for (const std::string_view other : {"load", "shunt", "oven", "io"}) {
            if (bench_.yaml.find(fmt::format("{}: {{driver", other)) != std::string::npos)
                instruments.push_back(other);
        }
        std::string_view instrument =
            instruments.at(static_cast<std::size_t>(whole(0, static_cast<int>(instruments.size()) - 1)));
        if (kind == "bus_off") instrument = "src";
        if (kind == "bus_off" && !std::ranges::count(Words{"dbc", "elcon", "bic2200_ivt_s"}, bench_.name))
            return draw_fault();
        if (kind == "overheating" && bench_.yaml.find("cell_temperature") == std::string::npos)
            return draw_fault();

        const int at_ms = whole(0, 1) == 0 ? whole(0, 70'000) : 1000 * turn_s_ + whole(-5000, 2000);
        std::string text = fmt::format("{{kind: {}, at: {} ms", kind, at_ms);
        if (kind == "overheating") return text + fmt::format(", rate: {} K/s}}", whole(1, 10));
        if (kind == "internal_short")
            text += fmt::format(", resistance: {} ohm", 0.05 / bench_.current_a * whole(2, 100));
        if (std::ranges::find(kinds, kind) - kinds.begin() > 7)
            return text + fmt::format(", cell: {}}}", whole(1, bench_.series));
        text += fmt::format(", instrument: {}", instrument);
        if (kind == "late_reply") text += fmt::format(", by: {} ms", whole(100, 5000));
        if (kind != "reset" && whole(0, 3) > 0)
            text += fmt::format(", for: {} ms", whole(0, 1) == 0 ? whole(10, 2500) : whole(2500, 20'000));
        return text + "}";
    }

    /// In a third of them the first charge takes the cells past their limit at once. Half of all faults
    /// strike around that moment.
    std::string draw_scenario() {
        std::string faults = draw_fault();
        for (int more = whole(0, 2); more > 0; --more) faults += ", " + draw_fault();
        const double limit_v = whole(0, 2) == 0 ? 3.52 : 3.9;
        const std::string steps = fmt::format("Discharge at {{I}} for {} s, ", turn_s_) +
                                  "{repeat: 2, steps: ['Charge at {I} for 12 s', 'Discharge at {I} for 8 "
                                  "s']}, Rest for 8 s, Charge at {I} for 40 s";
        return case_scenario(
            bench_, "soc: 50 %", steps,
            fmt::format("limits: {{cell_voltage: [3 V, {} V], debounce: {} s}}\nfaults: [{}]\n", limit_v,
                        debounce_s_, faults));
    }

    /// Whether a fault of one of these kinds was at work at some time in `span`.
    bool was_struck(Range span_s, const std::function<bool(const Fault&)>& counts) const {
        return std::ranges::any_of(run_.scenario.faults, [&](const scenarios::PlannedFault& planned) {
            const double from_s = to_seconds(planned.at);
            return counts(planned.fault) && from_s <= span_s.high &&
                   from_s + 1 + to_seconds(planned.fault.lasts) >= span_s.low;
        });
    }

    static bool cuts_off_a_source(const Fault& fault) {
        const bool blocks = fault.kind == CampaignFault::disconnect ||
                            fault.kind == CampaignFault::ignored_command ||
                            fault.kind == CampaignFault::bus_off;
        return blocks && (fault.instrument == "src" || fault.instrument == "load");
    }

    static bool blinds(const Fault& fault) {
        return fault.kind == CampaignFault::stuck_reading || fault.kind == CampaignFault::open_sense_lead;
    }

    double now_s() { return to_seconds(run_.simulation.plant().now() - run_.origin); }

    void watch_cells() {
        const battery::Pack& pack = run_.simulation.plant().pack();
        const battery::Limits& limits = run_.scenario.limits;
        bool is_past = false;
        for (std::size_t cell = 0; cell < pack.shape().cells(); ++cell) {
            // A meter's error is no fault. Nor can a cell whose lead has stuck be seen until that shows.
            const double margin_v = was_struck({0, now_s()}, blinds) ? 0.1 : 0.002;
            is_past = is_past ||
                      !limits.cell_voltage_v.widened(margin_v).contains(pack.position_voltage_v(cell)) ||
                      !limits.temperature_degc.widened(1).contains(pack.cell_temperature_degc(cell));
        }
        const bool is_driven = std::abs(pack.current_a()) > 0.1 * bench_.current_a;
        if (!is_past || !is_driven || was_struck({now_s(), now_s()}, cuts_off_a_source))
            sound_at_s_ = now_s();
        longest_overdriven_s_ = std::max(longest_overdriven_s_, now_s() - sound_at_s_);
    }

    void judge_outputs() {
        if (!run_.simulation.is_any_output_on()) return;
        EXPECT_EQ(run_.ending.outputs_are_off, false) << "an output is on, and the run does not say so";
        EXPECT_TRUE(was_struck({now_s() - 1.5, now_s()}, cuts_off_a_source))
            << "an output that could be reached was left on";
    }

    /// A reply to another question, or to the same one a step earlier, is far from the truth of its moment.
    void judge_readings() {
        const auto changes_the_pack = [](const Fault& fault) {
            return fault.is_in_a_cell() || fault.kind == CampaignFault::reset;
        };
        // A frame that is sent unasked answers no question, and nothing in it says that it is old.
        const auto ages_broadcasts = [this](const Fault& fault) {
            const bool broadcasts = bench_.name == "dbc" || fault.instrument == "shunt" ||
                                    (bench_.name == "elcon" && fault.instrument == "src");
            return broadcasts && fault.kind < CampaignFault::reset;
        };
        double step_start_s = 0;
        for (const Snapshot& snapshot : run_.snapshots) {
            const Sample& sample = snapshot.sample;
            if (snapshot.position->number > 0)
                step_start_s = run_.steps.at(static_cast<std::size_t>(snapshot.position->number - 1)).start_s;
            const bool is_settling =
                bench_.name == "elcon" &&
                (sample.time_s - step_start_s < 7 || was_struck({0, sample.time_s}, cuts_off_a_source));
            if (is_settling || snapshot.was_interrupted() ||
                was_struck({0, sample.time_s + 5}, changes_the_pack))
                continue;
            if (was_struck({sample.time_s - 5, sample.time_s + 1}, ages_broadcasts)) continue;
            const CellTruth& truth = snapshot.truth[0];
            const double pack_v = truth.voltage_v * bench_.series;
            ASSERT_NEAR(sample.current_a, truth.current_a, 0.1 * bench_.current_a) << "at " << sample.time_s;
            ASSERT_NEAR(sample.voltage_v, pack_v,
                        run_.accuracies.pack_voltage.bound(pack_v) + 0.01 * bench_.series)
                << "at " << sample.time_s;
            ASSERT_NEAR(sample.cell_voltage_v.front(), truth.voltage_v, 0.01) << "at " << sample.time_s;
        }
    }

    void judge_verdict() {
        if (run_.ending.verdict == Verdict::error) return;
        EXPECT_EQ(run_.ending.outputs_are_off, true);
        EXPECT_FALSE(was_struck({0, 70}, [](const Fault& fault) {
            const bool silences = fault.kind == CampaignFault::disconnect ||
                                  fault.kind == CampaignFault::lost_reply ||
                                  fault.kind == CampaignFault::bus_off;
            // A chamber is asked only every 10 s.
            return (silences && fault.lasts > seconds(fault.instrument == "oven" ? 20 : 8)) ||
                   fault.kind == CampaignFault::open_sense_lead;
        })) << "the bench was lost, and the run finished";
        ASSERT_NEAR(run_.snapshots.back().truth[0].current_a, bench_.current_a, 0.1 * bench_.current_a)
            << "the source had stopped";
    }

    const BenchCase& bench_;
    Random random_;
    int debounce_s_ = whole(0, 2);
    int turn_s_ = whole(8, 20);
    std::string yaml_;
    WatchedRun run_;
    double sound_at_s_ = 0;
    double longest_overdriven_s_ = 0;
};

TEST(Campaign, RandomFaultsOnEveryDriver) {
    const char* asked = std::getenv("CELLBENCH_CAMPAIGN_RUNS");  // NOLINT(concurrency-mt-unsafe)
    const std::size_t runs = asked ? std::stoul(asked) : 390;
    const std::vector<Workspace> folders(bench_cases().size());
    for (std::size_t i = 0; i < folders.size(); ++i) write_bench(folders[i], bench_cases()[i]);

    std::size_t finished = 0;
    double slowest_s = 0;
    for (std::size_t seed = 0; seed < runs; ++seed) {
        SCOPED_TRACE(fmt::format("seed {}", seed));
        Trial trial(folders[seed % folders.size()], bench_cases()[seed % folders.size()], seed);
        finished += trial.judge() == Verdict::unchecked ? 1 : 0;
        slowest_s = std::max(slowest_s, trial.reaction_s());
    }
    fmt::print("{} runs: {} rode their faults out, {} stopped; slowest reaction {:.2f} s\n", runs, finished,
               runs - finished, slowest_s);
    EXPECT_GT(finished, runs / 10);  // stopping at every hiccup would pass all the rest
}

}  // namespace
}  // namespace cellbench::bench
