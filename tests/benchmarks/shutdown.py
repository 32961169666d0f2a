"""How long a source stays on after its controller is signalled, and how many samples a kill costs.

A separate `cellbench sim` serves a Keithley, which has no watchdog, over TCP. Times run from the signal
until the emulator says that its output is off.
"""

import os
import random
import signal
import sqlite3
import statistics
import subprocess
import time
from contextlib import closing
from pathlib import Path

from timing import CELLBENCH, run_parts

ROUNDS = 10
SCENARIO = "pack: {cell: a123-26650, series: 2, soc: 50 %}\nperiod: 0.1 s\nsteps: [Charge at 1 A for 1 h]\n"
CASES = [  # name, signal, to the whole process group, limit in s
    ("SIGINT", signal.SIGINT, False, 1),
    ("SIGTERM", signal.SIGTERM, False, 1),
    ("SIGKILL", signal.SIGKILL, False, 2),
    ("SIGKILL, group", signal.SIGKILL, True, 2),
    ("SIGSTOP", signal.SIGSTOP, False, 5),
]


def wait_for(server: "subprocess.Popen[str]", words: str) -> float:
    assert server.stdout is not None
    for line in server.stdout:
        if words in line:
            return time.monotonic()
    raise RuntimeError(f"the simulator ended before it said {words!r}")


def stored_s() -> float:
    with closing(sqlite3.connect("cellbench.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        return float(database.execute("SELECT duration_s FROM runs ORDER BY run_id DESC").fetchone()[0])


def one_round(server: "subprocess.Popen[str]", number: int, group: bool) -> tuple[float, float]:
    """Returns the time until off, and the test time that the database lacks."""
    command = [CELLBENCH, "run", "test.yaml", "--bench", "keithley-daq"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdout=quiet, stderr=quiet, start_new_session=True) as run:
        came_on = wait_for(server, "output on")
        time.sleep(random.uniform(1, 2))
        signalled = time.monotonic()
        (os.killpg if group else os.kill)(run.pid, number)
        off_s = wait_for(server, "output off") - signalled
    return off_s, signalled - came_on - stored_s()


def shutdown() -> None:
    random.seed(1)
    Path("test.yaml").write_text(SCENARIO)
    command = [CELLBENCH, "sim", "test.yaml", "--bench", "keithley-daq"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            wait_for(server, "ready")
            print(f"{'ending':16}{'median':>8}{'worst':>8}{'limit':>7}{'most not stored':>17}")
            for name, number, group, limit_s in CASES:
                off_s, lost_s = zip(*(one_round(server, number, group) for _ in range(ROUNDS)))
                print(f"{name:16}{statistics.median(off_s):6.2f} s{max(off_s):6.2f} s{limit_s:5} s"
                      f"{max(lost_s):15.2f} s")
        finally:
            server.terminate()


if __name__ == "__main__":
    run_parts([shutdown], [])
