"""Each speed beside its peer's, measured in the same run. docs/performance.md has the method."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from timing import (BUILD, CELLBENCH, HERE, SHARED, cost, duration_text, medians, query, run, run_parts,
                    serving)

TWENTY = SHARED / "examples/twenty-parallel.yaml"
BARE = BUILD / "tests/benchmarks/bare"


def show(work: str, ours_s: float, peer: str, peer_s: float) -> None:
    print(f"{work:34}{duration_text(ours_s):>9}   {peer:26}{duration_text(peer_s):>9}{peer_s / ours_s:9.2f}x")


def kernel(name: str) -> float:
    output = run(BUILD / "tests/benchmarks/kernels", f"--benchmark_filter=^{name}", "--benchmark_format=json",
                 "--benchmark_min_time=0.2")
    [result] = json.loads(output)["benchmarks"]
    if result.get("error_occurred"):
        raise RuntimeError(f"{name}: {result['error_message']}")
    return float(result["real_time"]) * 1e-9


def peer(*words: str | Path) -> float:
    return float(run(sys.executable, HERE / "peers.py", *words))


def ngspice() -> float:
    return cost("ngspice", "-b", TWENTY.with_suffix(".cir")).seconds


def on_one_core(*command: str | Path) -> float:
    return cost("taskset", "-c", str(min(os.sched_getaffinity(0))), *command).seconds


def circuit() -> None:
    ours, solver, theirs = medians(9, lambda: cost(CELLBENCH, "run", TWENTY).seconds,
                                   lambda: kernel("pack_solver"), ngspice)
    show("run, every row stored", ours, "ngspice", theirs)
    show("pack solver alone", solver, "ngspice", theirs)


def trials() -> None:
    ours, theirs = medians(
        3, lambda: on_one_core(CELLBENCH, "suite", TWENTY, "--trials", "200", "--keep", "none"),
        lambda: 20 * sum(ngspice() for _ in range(10)))
    show("200 trials on one core", ours, "ngspice, 10 runs times 20", theirs)


def filters() -> None:
    joint, two_stage, textbook, in_numpy = medians(
        5, lambda: kernel("filter_step/joint"), lambda: kernel("filter_step/two_stage"),
        lambda: kernel("filter_step/textbook"), lambda: peer("numpy_joint_ekf"))
    show("joint-ekf step", joint, "numpy", in_numpy)
    show("two-stage-ekf step", two_stage, "joint, dense matrices", textbook)
    show("two-stage-ekf step", two_stage, "joint-ekf as shipped", joint)


def scpi() -> None:
    with serving(BARE, "serve") as port:
        os.environ["RESPONDER_PORT"] = port
        ours, bare, visa = medians(9, lambda: kernel("scpi_session"), lambda: kernel("scpi_bare"),
                                   lambda: peer("pyvisa_set_and_query", port))
    show("SCPI set and query", ours, "a bare socket", bare)
    show("SCPI set and query", ours, "PyVISA", visa)


def dbc() -> None:
    ours, theirs = medians(3, lambda: kernel("dbc_decode"),
                           lambda: peer("canmatrix_decode", SHARED / "data-can/foxbms.dbc"))
    show("DBC decode", ours, "canmatrix", theirs)


def importing() -> None:
    with open("big.csv", "w") as file:
        file.write("Test Time / s,Current / A,Voltage / V,Surface Temperature / degC\n")
        row = 0
        while file.tell() < 200e6:
            for row in range(row + 1, row + 100_001):
                current_a = (row * 7919 % 40_000 - 20_000) / 1e4
                voltage_v, degc = 3.6 + current_a / 47, 25 + row % 997 / 300
                file.write(f"{row / 10:.1f},{current_a:.5f},{voltage_v:.6f},{degc:.3f}\n")
    ours, theirs = medians(3, lambda: cost(CELLBENCH, "import", "big.csv", "-o", "ours.csv").seconds,
                           lambda: peer("pandas_convert", "big.csv", "theirs.csv"))
    show("import of 200 MB", ours, "pandas", theirs)


def cores() -> None:
    suite = [CELLBENCH, "suite", "wrong-parameters", "--trials", "200", "--keep", "none", "--jobs"]
    two, one = medians(3, lambda: cost(*suite, "2").seconds, lambda: cost(*suite, "1").seconds)
    show("a suite on 2 cores", two, "on 1", one)


def firmware() -> None:
    examples = HERE.parents[1] / "estimators/examples"
    run("cc", "-O2", "-shared", "-fPIC", "-I", examples.parent / "include", "-o", "gauge.so",
        examples / "gauge.c", examples / "plugin.c", "-lm")
    suite = [CELLBENCH, "suite", "acceptance", "--dut"]
    plugin, built_in = medians(3, lambda: cost(*suite, "gauge.so").seconds,
                               lambda: cost(*suite, "bayes").seconds)
    show("acceptance of a plugin", plugin, "of a built-in bayes", built_in)
    search = [CELLBENCH, "stress", "--dut", "gauge.so", "--budget", "300", "-o", "worst.yaml", "--jobs"]
    two, one = medians(3, lambda: cost(*search, "2").seconds / 300, lambda: cost(*search, "1").seconds / 300)
    show("a stress scenario on 2 cores", two, "on 1", one)


def keep_time(work: str, ticks: int, period_ms: int, bench: str) -> int:
    """Runs test.yaml on a served bench while a bare timer runs too. Returns how many samples were stored."""
    with serving(CELLBENCH, "sim", "test.yaml", "--bench", bench):
        timer = [str(BARE), "tick", str(ticks), str(period_ms)]
        with subprocess.Popen(timer, stdout=subprocess.PIPE, text=True) as floor:
            run(CELLBENCH, "run", "test.yaml", "--bench", bench)
            theirs = sorted(map(float, floor.communicate()[0].split()))
    ours = query("SELECT late_s FROM pack_samples WHERE time_s > 0 ORDER BY late_s")
    our_p99, their_p99 = (late[len(late) * 99 // 100] for late in (ours, theirs))
    our_missed, their_missed = (1 - len(late) / ticks for late in (ours, theirs))
    show(f"{work}: lateness at p99", our_p99, "clock_nanosleep", their_p99)
    print(f"{work + ': ticks missed':34}{our_missed:9.2%}   {'clock_nanosleep':26}{their_missed:9.2%}")
    return len(ours) + 1


def kilohertz() -> None:
    ticks = 60_000
    address = "TCPIP0::127.0.0.1::{}::SOCKET".format
    Path("bench.yaml").write_text(json.dumps({
        "instruments": {"cycler": {"driver": "ideal-cycler", "address": address(5031)},
                        "meter": {"driver": "ideal-meter", "address": address(5032)}},
        "source": "cycler", "cell_voltage": {"instrument": "meter", "channels": "1:12"}}))
    Path("test.yaml").write_text(json.dumps({
        "pack": {"cell": "lg-m50t", "series": 12, "soc": "50 %"}, "period": "1 ms",
        "steps": [f"Charge at 2 A for {ticks / 1000} s"], "estimators": {"dut": {"type": "ekf"}}}))
    samples = keep_time("1 kHz", ticks, 1, "bench.yaml")
    assert query("SELECT count(*) FROM estimates") == [12 * samples]


def emulated_cells() -> None:
    ticks = 6000
    examples = HERE.parents[1] / "estimators/examples"
    shutil.copytree(examples, ".", dirs_exist_ok=True)
    run("make", "-B", f"INCLUDE={examples.parent / 'include'}", "bms.so")
    Path("test.yaml").write_text(json.dumps({
        "pack": {"cell": "lg-m50t", "series": 16, "soc": ["85 %"] + 15 * ["75 %"], "bleed": "33 ohm"},
        "period": "10 ms", "obey": "dut", "estimators": {"dut": {"type": "plugin", "library": "bms.so"}},
        "steps": [f"Charge at 1 A for {ticks / 100} s"]}))
    samples = keep_time("Emulated cells", ticks, 10, "bloomy-16")
    assert query("SELECT count(*) FROM outputs") == [samples]
    assert query("SELECT max(balance) > 0 FROM balancing WHERE position = 1") == [1]
    assert query("SELECT max(charge_ah) > 0.016 FROM pack_samples") == [1]


if __name__ == "__main__":
    run_parts([circuit, trials, filters, scpi, dbc, importing, cores, firmware, kilohertz, emulated_cells],
              [circuit, trials, dbc])
