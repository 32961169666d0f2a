#include "bench/commission/commission.hpp"

#include <mutex>

#include <fmt/core.h>

#include "bench/commission/checks.hpp"
#include "bench/run/cell_scenario.hpp"
#include "bench/run/stop_signal.hpp"
#include "bench/safety/board_limits.hpp"
#include "bench/safety/guardian.hpp"
#include "instruments/skipping_clock.hpp"

namespace cellbench::bench {
namespace {

Hands simulated_hands(instruments::Simulation& simulation, Clock& clock, std::size_t parallel) {
    constexpr Duration press_time = std::chrono::seconds(4);
    return {.load_cell =
                [&simulation, parallel, loaded = std::optional<std::size_t>()](
                    std::optional<std::size_t> position, double ohm) mutable {
                    instruments::Plant& plant = simulation.plant();
                    if (loaded) plant.short_cell(*loaded * parallel, unbounded);
                    loaded = position.value_or(0) < plant.pack().shape().series ? position : std::nullopt;
                    if (loaded) plant.short_cell(*loaded * parallel, ohm);
                },
            .work_input =
                [&simulation, &clock, press_time](const instruments::SafetyInput& input, bool is_tripped) {
                    simulation.inject({.kind = Fault::Kind::tripped_input,
                                       .input = input.key,
                                       .lasts = is_tripped ? press_time : Duration{}});
                    clock.sleep_for(std::chrono::milliseconds(100));
                }};
}

Hands operators_hands(const std::function<void(const std::string&)>& ask, std::size_t parallel) {
    return {.load_cell =
                [ask, parallel](std::optional<std::size_t> position, double ohm) {
                    ask(!position ? "Take the resistor off."
                                  : fmt::format("The output is off. Put a resistor of about {}, rated for "
                                                "{:.2g} W, across cell {} and no other.",
                                                format_quantity(ohm, Dimension::resistance, 2), 40 / ohm,
                                                *position * parallel + 1));
                },
            .work_input =
                [ask](const instruments::SafetyInput& input, bool is_tripped) {
                    ask(fmt::format(
                        is_tripped ? fmt::runtime("The output is off. Trip the input {}, and leave it so.")
                                   : fmt::runtime("Put the input {} back to normal."),
                        input.key));
                }};
}

bool check_identities(TrialBench& trial, db::RunWriter& writer, Findings& findings) {
    trial.restart();
    const auto& instruments = trial.bench().instruments;
    for (const bool wants_sources : {true, false}) {
        for (std::size_t i = 0; i < instruments.size(); ++i) {
            if ((instruments[i].profile.role == instruments::Role::source) != wants_sources) continue;
            try {
                const InstrumentIdentity identity = trial.rig().connect(i);
                writer.add(identity);
                findings.pass(identity.name + ": identity", identity.identity);
            } catch (const BenchError& error) {
                if (stop_signal() != 0) throw;
                findings.fail(
                    instruments[i].name + ": identity",
                    error.what() +
                        std::string(R"(; check its "address" and its "driver", and that it is on and free)"));
            }
        }
    }
    return !findings.has_failure();
}

void make_checks(TrialBench& trial, const Hands& hands, db::RunWriter& writer, Findings& findings) {
    try {
        if (!check_identities(trial, writer, findings)) return;
        check_interlock_inputs(trial, hands, findings);
        check_cell_order(trial, hands, findings);
        const std::optional<Sample> rested = check_at_rest(trial, findings);
        if (!rested || !check_currents(trial, *rested, findings))
            return findings.leave_unchecked("the other checks", "they need the failures above mended first");
        check_protections(trial, *rested, findings);
        check_contactor(trial, *rested, findings);
    } catch (const BenchError& error) {
        findings.fail("the checks run to their end", error.what());
    }
}

db::RunFooter conclude(Findings findings, const std::string& unsafe) {
    db::RunFooter footer{Verdict::pass, "", std::move(findings.checks), unsafe.empty()};
    if (const auto open = std::ranges::count(footer.checks, Verdict::unchecked, &CheckResult::verdict);
        open > 0)
        footer.reason =
            fmt::format("{} of the {} checks could not be made; see why above", open, footer.checks.size());
    if (const auto failed = std::ranges::find(footer.checks, Verdict::fail, &CheckResult::verdict);
        failed != footer.checks.end())
        std::tie(footer.verdict, footer.reason) =
            std::pair(Verdict::fail, failed->name + ": " + failed->note);
    if (const auto stop = requested_stop())
        std::tie(footer.verdict, footer.reason) = std::tie(stop->verdict, stop->reason);
    if (!unsafe.empty())
        std::tie(footer.verdict, footer.reason) = std::pair(std::max(footer.verdict, Verdict::error), unsafe);
    return footer;
}

}  // namespace

Run outline_commissioning(const CommissionRequest& request) {
    using Kind = instruments::Probe::Kind;
    const instruments::Bench& bench = request.bench.bench;
    require_real_cells(bench, "commissioning");
    const std::size_t series = std::max<std::size_t>(bench.count(Kind::cell_voltage), 1);
    const std::size_t cells = std::max({bench.count(Kind::cell_current), bench.cells.size(), series});
    std::vector<std::string> overrides{fmt::format("pack.series={}", series),
                                       fmt::format("pack.parallel={}", cells / series)};
    overrides.insert(overrides.end(), request.overrides.begin(), request.overrides.end());
    return Run(
        scenarios::read_scenario(scenario_of_cell("commission", request.cell, overrides), request.seed),
        request.bench);
}

Commissioning commission_bench(const Run& outline, db::Database& database, const RunOptions& options,
                               const std::function<void(const std::string&)>& ask_operator) {
    const scenarios::Scenario& scenario = outline.scenario();
    const instruments::Bench& bench = outline.bench();
    db::RunWriter writer(database, outline.header(options));
    Commissioning result{writer.run_id()};

    std::optional<EmulatedBench> emulated;
    std::optional<instruments::SkippingClock> skipping;
    RealClock real_clock;
    if (!outline.is_real()) emulated.emplace(scenario, bench).faults().start();
    Clock& clock = emulated      ? static_cast<Clock&>(emulated->clock())
                   : bench.clock ? static_cast<Clock&>(skipping.emplace(*bench.clock))
                                 : real_clock;

    std::mutex log_mutex;  // a shutdown has a thread for each instrument
    const auto note = [&](std::string_view kind, const std::string& message) {
        const std::lock_guard lock(log_mutex);
        const double time_s = to_seconds(clock.now());
        result.wire_log +=
            fmt::format("{:9.3f} {}{}\n", time_s, kind == "wire" ? "" : std::string(kind) + ": ", message);
        if (kind != "wire") writer.add(Event{time_s, std::string(kind), message});
        if (kind == "wire" && options.wire_log != nullptr) options.wire_log->add(time_s, message);
    };
    const auto while_waiting = [&] {
        if (options.guardian != nullptr) options.guardian->beat();
        if (const auto stop = requested_stop()) throw BenchError(stop->reason);
    };
    // The operator is asked only while everything is off, and may take any time.
    const auto ask = [&](const std::string& request) {
        options.guardian->stand_down();
        ask_operator(request);
        options.guardian->watch(result.run_id);
    };
    const std::size_t parallel = scenario.pack.shape.parallel;
    const Hands hands = emulated       ? simulated_hands(emulated->simulation(), clock, parallel)
                        : ask_operator ? operators_hands(ask, parallel)
                                       : Hands{};

    if (options.guardian != nullptr) options.guardian->watch(result.run_id);
    TrialBench trial(scenario, bench,
                     emulated ? emulated->simulation().link_factory() : instruments::real_link_factory(clock),
                     {.clock = clock, .while_waiting = while_waiting, .note = note, .logs_wire = true});
    Findings findings;
    make_checks(trial, hands, writer, findings);
    const std::string unsafe = trial.shut_down();
    if (options.guardian != nullptr)
        unsafe.empty() ? options.guardian->stand_down() : options.guardian->hand_over();
    writer.set_duration(to_seconds(clock.now()));
    writer.finish(conclude(std::move(findings), unsafe));
    return result;
}

}  // namespace cellbench::bench
