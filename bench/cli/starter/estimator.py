"""An estimator to replace with your own: it takes the SOC from the first voltage, and then counts charge.

It reads one JSON object a line. The first describes the pack; each later one is a sample, and is answered.
Values are in s, A, V and Ah, SOC is a fraction, positive current charges, and a lost reading is null.
"""

import json
import sys

setup = json.loads(sys.stdin.readline())
capacity_as = setup["capacity_ah"] * setup["parallel"] * 3600


def rested_soc(voltage_v: float) -> float:
    socs, volts = setup["ocv"]["soc"], setup["ocv"]["volts"]
    i = next((i for i in range(1, len(volts)) if volts[i] >= voltage_v), len(volts) - 1)
    share = (voltage_v - volts[i - 1]) / max(volts[i] - volts[i - 1], 1e-9)
    return float(socs[i - 1] + min(max(share, 0), 1) * (socs[i] - socs[i - 1]))


soc: list[float] = []  # for each series position
last_time_s = 0.0
for line in sys.stdin:
    sample = json.loads(line)
    if soc:
        moved = (sample["current_a"] or 0) * (sample["time_s"] - last_time_s) / capacity_as
        soc = [each + moved for each in soc]
    else:
        soc = [0.5 if voltage_v is None else rested_soc(voltage_v) for voltage_v in sample["cell_voltage_v"]]
    last_time_s = sample["time_s"]
    print(json.dumps({"soc": soc}), flush=True)
