"""How time and memory grow with the work. docs/performance.md has the method."""

import json
from collections.abc import Callable
from pathlib import Path

from timing import CELLBENCH, Cost, cost, duration_text, medians, query, run, run_parts


def scenario(pack: dict[str, object], steps: list[object], **more: object) -> str:
    Path("test.yaml").write_text(json.dumps({"pack": pack, "steps": steps, **more}))
    return "test.yaml"


def cycling(time: str, series: int = 1) -> str:
    """A faded cell is driven and charged, and an estimator that learns its capacity is scored."""
    steps = [{"profile": "udds", "peak": "2C", "clip": True, "until": "20 % SOC"}, "Rest for 30 min",
             "Charge at C/2 until 85 % SOC", "Rest for 1 h"]
    return scenario({"cell": "lg-m50t", "series": series, "soc": "85 %", "capacity": "76.7 %"},
                    [{"for": time, "steps": steps}], period="0.5 s",
                    sensors={"current": {"noise": "20 mA"}, "voltage": {"noise": "1 mV"}},
                    estimators={"dut": {"type": "joint-ekf"}},
                    checks=[{"signal": "dut.soc", "metric": "rms_error", "below": "2 %"}])


def show(work: str, spent: Cost) -> None:
    print(f"{work:44}{duration_text(spent.seconds):>9}{spent.megabytes:7.0f} MB")


def tenfold(what: str, size: int, job: Callable[[int], Cost]) -> None:
    small, large = (sorted(job(each) for _ in range(3))[1] for each in (size, 10 * size))
    print(f"{f'{size} and {10 * size} {what}':44}{large.seconds / small.seconds:8.1f}x"
          f"{small.megabytes:7.0f} and {large.megabytes:.0f} MB")


def month() -> None:
    spent = cost(CELLBENCH, "run", cycling("32 days"))
    show(f"32 days, {query('SELECT count(*) FROM estimates WHERE soc_sigma > 0')[0]} ticks stored", spent)
    show("its report", cost(CELLBENCH, "report", "last", "-o", "month.html", keeps_database=True))


def growth() -> None:
    tenfold("hours of ticks", 8, lambda hours: cost(CELLBENCH, "run", cycling(f"{hours} h")))
    tenfold("cells", 10, lambda cells: cost(CELLBENCH, "run", cycling("20 min", cells)))
    tenfold("trials", 200, lambda count: cost(CELLBENCH, "suite", cycling("5 min"), "--trials", str(count)))


def stored_runs() -> None:
    """The runs are copies of one, with its steps and checks and without its samples."""
    run(CELLBENCH, "run", "pulse")
    for first, last in [(2, 10_000), (10_001, 100_000)]:
        for table in ["runs", "steps", "checks"]:
            names = query(f"SELECT name FROM pragma_table_info('{table}')")
            columns = ", ".join({"run_id": "id", "uuid": "uuid || id"}.get(name, name) for name in names)
            query("WITH RECURSIVE ids(id) AS "
                  f"(SELECT {first} UNION ALL SELECT id + 1 FROM ids WHERE id < {last}) "
                  f"INSERT INTO {table} SELECT {columns} FROM ids CROSS JOIN "
                  f"(SELECT * FROM {table} WHERE run_id = 1 LIMIT 5)")
        listing, showing = medians(5, lambda: cost(CELLBENCH, "runs", keeps_database=True).seconds,
                                   lambda: cost(CELLBENCH, "show", "last", keeps_database=True).seconds)
        work = f"runs and show, with {last} stored"
        print(f"{work:44}{duration_text(listing):>9} and {duration_text(showing)}")


def large_pack() -> None:
    steps: list[object] = ["Discharge at C/2 for 50 min (10 min period)", "Rest for 10 min (10 min period)"]
    for cell in ["lg-m50t", "a123-26650"]:
        pack = {"cell": cell, "series": 96, "parallel": 74, "soc": "90 %", "tolerance": "3 %"}
        test = scenario(pack, steps)
        [seconds] = medians(3, lambda: cost(CELLBENCH, "run", test).seconds)
        print(f"{f'96s74p of {cell}, against real time':44}{3600 / seconds:8.0f}x")


if __name__ == "__main__":
    run_parts([month, growth, stored_runs, large_pack], [])
