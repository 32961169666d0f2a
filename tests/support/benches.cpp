#include "tests/support/benches.hpp"

#include <fmt/core.h>

#include "bench/safety/compatibility.hpp"

namespace cellbench {
namespace {

constexpr std::string_view cycler_dbc = R"(VERSION ""
BO_ 256 Command: 8 Bench
 SG_ Enable : 0|1@1+ (1,0) [0|1] "" Cycler
 SG_ Alive : 4|4@1+ (1,0) [0|15] "" Cycler
 SG_ Setpoint : 16|16@1- (0.01,0) [-300|300] "A" Cycler
 SG_ Ceiling : 32|16@1+ (0.001,0) [0|65] "V" Cycler
 SG_ Floor : 48|16@1+ (0.001,0) [0|65] "V" Cycler
BO_ 257 Status: 8 Cycler
 SG_ Running : 0|1@1+ (1,0) [0|1] "" Bench
 SG_ Volts : 23|16@0+ (1,0) [0|65000] "mV" Bench
 SG_ Amps : 39|16@0- (0.01,0) [-300|300] "A" Bench
BO_ 512 Cells: 8 Monitor
 SG_ Page M : 0|8@1+ (1,0) [0|1] "" Bench
 SG_ Cell1 m0 : 8|16@1+ (1,0) [0|5000] "mV" Bench
 SG_ Cell2 m0 : 24|16@1+ (1,0) [0|5000] "mV" Bench
 SG_ Warmth m1 : 8|16@1- (0.1,0) [-40|200] "degC" Bench
)";

constexpr std::string_view dbc_cycler = R"(name: our-cycler
role: source
protocol: dbc
dbc: cycler.dbc
ratings: {voltage: 60 V, charge_current: 100 A, discharge_current: 100 A}
accuracy: {voltage: {offset: 2 mV}, current: {offset: 20 mA}}
time: {update: 100 ms, settle: 100 ms}
send: {Enable: $output, Alive: $counter, Setpoint: $current, Ceiling: $voltage_high, Floor: $voltage_low}
read: {voltage: Volts, current: Amps, output: Running}
)";

constexpr std::string_view dbc_monitor = R"(name: our-monitor
role: meter
protocol: dbc
dbc: cycler.dbc
accuracy: {voltage: {offset: 2 mV}, temperature: {offset: 1 K}}
time: {update: 100 ms}
channels: [Cell1, Cell2, Warmth]
)";

constexpr std::string_view own_supply = R"(name: our-supply
role: source
identity: ACME,BP*
ratings: {voltage: 60 V, charge_current: 20 A, discharge_current: 20 A}
accuracy: {voltage: {offset: 2 mV}, current: {offset: 5 mA}}
output: {on: OUTP ON, off: OUTP OFF, ask: "OUTP?"}
protect: VOLT:PROT $trip_voltage_high
modes:
  current: [VOLT:HIGH $voltage_high, VOLT:LOW $voltage_low, CURR $current]
read: [{ask: "MEAS:VOLT?", fields: voltage}, {ask: "MEAS:CURR?", fields: current}]
)";

BenchCase with_daq(const char* name, std::string_view sources, int series, double current_a,
                   std::string_view rest = "source: src", std::string_view daq = "keysight-daq970a") {
    return {name,
            fmt::format("instruments: {{{}, daq: {{driver: {}}}}}\n{}\ncell_voltage: {{instrument: daq, "
                        "channels: \"101:{}\"}}\n"
                        "cell_temperature: {{instrument: daq, channels: 120}}\n",
                        sources, daq, rest, 100 + series),
            series, current_a};
}

Node parsed(const Workspace& folder, std::string_view yaml, const char* label) {
    return parse_yaml(yaml, {label, folder.path()});
}

}  // namespace

const std::vector<BenchCase>& bench_cases() {
    constexpr std::string_view pair = "source: {charge: src, discharge: load}";
    static const std::vector<BenchCase> cases{
        with_daq("ideal", "src: {driver: ideal-cycler}", 2, 2, "source: src", "ideal-meter"),
        with_daq("keithley_2400", "src: {driver: keithley-2400}", 2, 0.5, "source: src", "keysight-34970a"),
        {"keithley_2450",
         "instruments: {src: {driver: keithley-2450}, daq: {driver: keysight-34461a}}\nsource: "
         "src\ncell_voltage: {instrument: daq}\n",
         1, 0.5},
        with_daq(
            "gpib", R"(src: {driver: keithley-2400, address: "PRLGX-TCPIP0::127.0.0.1::1234::24::INSTR"})", 2,
            0.5, "source: src", R"(keysight-34970a, address: "PRLGX-TCPIP0::127.0.0.1::1234::9::INSTR")"),
        with_daq("keithley_2460", "src: {driver: keithley-2460}", 2, 2),
        with_daq("itech", "src: {driver: itech-it6000c}", 4, 40),
        with_daq("ea_psb", "src: {driver: ea-psb}", 4, 20),
        with_daq("rp7900", "src: {driver: keysight-rp7900}", 4, 40),
        with_daq("dp800_dl3000", "src: {driver: rigol-dp800}, load: {driver: rigol-dl3000}", 4, 1.5, pair),
        with_daq("dp800_sdl1000x", "src: {driver: rigol-dp800}, load: {driver: siglent-sdl1000x}", 4, 1.5,
                 pair),
        with_daq("bic2200_ivt_s", "src: {driver: meanwell-bic2200}, shunt: {driver: ivt-s}", 14, 15,
                 "source: src\npack_current: {instrument: shunt, channels: 1}"),
        with_daq("elcon", "src: {driver: elcon}, load: {driver: ea-psb}", 12, 15, pair),
        with_daq("maccor_espec",
                 "src: {driver: maccor, parameters: {channel: 3}}, oven: {driver: espec-p300}", 2, 2,
                 "source: src\nchamber: oven"),
        with_daq("interlock_watlow",
                 "src: {driver: itech-it6000c}, oven: {driver: watlow-f4t}, io: {driver: modbus-io, "
                 "parameters: {watchdog: wago, emergency_stop: 1}}",
                 4, 40, "source: src\nchamber: oven"),
        with_daq("pulsed_relay_weiss",
                 "src: {driver: keithley-2460}, oven: {driver: weiss-simserv}, io: {driver: modbus-io, "
                 "parameters: {watchdog: pulse, framing: rtu, contactor: 2, door: 8}}",
                 2, 2, "source: src\nchamber: oven"),
        with_daq("own_profile", "src: {driver: supply.yaml}", 2, 5),
        {"dbc",
         "instruments: {src: {driver: cycler.yaml}, daq: {driver: monitor.yaml}}\nsource: src\n"
         "cell_voltage: {instrument: daq, channels: [1, 2]}\ncell_temperature: {instrument: daq, channels: "
         "3}\n",
         2, 10},
    };
    return cases;
}

const BenchCase& bench_case(std::string_view name) {
    return *std::ranges::find(bench_cases(), name, &BenchCase::name);
}

void write_bench(const Workspace& folder, const BenchCase& bench) {
    folder.write("bench.yaml", bench.yaml);
    folder.write("cycler.dbc", cycler_dbc);
    folder.write("cycler.yaml", dbc_cycler);
    folder.write("monitor.yaml", dbc_monitor);
    folder.write("supply.yaml", own_supply);
    folder.write(
        "cell.yaml",
        fmt::format("name: sized\ncapacity: {0} Ah\nocv: {{soc: [0, 1], V: [3, 4]}}\nr0: {1} ohm\nlimits: "
                    "{{voltage: [2.8 V, 4 V], "
                    "charge_current: {0} A, discharge_current: {0} A, temperature: [0 degC, 50 degC]}}\n",
                    2 * bench.current_a, 0.05 / bench.current_a));
}

std::string case_scenario(const BenchCase& bench, std::string_view pack, std::string_view steps,
                          std::string_view rest) {
    return fmt::format("pack: {{cell: cell.yaml, series: {}, {}}}\nsteps: [{}]\n{}\n", bench.series, pack,
                       replace_all(std::string(steps), "{I}", fmt::format("{} A", bench.current_a)), rest);
}

WatchedRun::WatchedRun(const Workspace& folder, std::string_view scenario_yaml, std::uint64_t seed)
    : scenario(scenarios::read_scenario(parsed(folder, scenario_yaml, "test.yaml"), seed)),
      bench(instruments::read_bench(parsed(folder, file_bytes(folder.path("bench.yaml")), "bench.yaml"))),
      limits(bench::adapt_to_bench(scenario, bench, true)),
      simulation(bench, bench::simulated_pack(scenario), seed, clock) {}

const bench::Ending& WatchedRun::run() {
    bench::PlantTruth truth(simulation.plant(), scenario);
    bench::LoopContext context{bench, link_factory, clock, limits, logs_wire};
    context.device = device;
    context.bleed = [&](std::span<const double> duties) { simulation.plant().set_bleed(duties); };
    context.on_start = [&] {
        origin = clock.now();
        faults_.start();
    };
    ending = bench::run_steps(scenario, context, truth, *this);
    return ending;
}

std::string WatchedRun::events_of(std::string_view kind) const {
    std::string lines;
    for (const Event& event : events) lines += event.kind == kind ? event.message + "\n" : "";
    return lines;
}

}  // namespace cellbench
