#!/usr/bin/env python3
"""An SOC estimator as a process: one JSON object a line on standard input and output.

Each cell has a one-state extended Kalman filter, with the RC voltages run open loop:

    z += I dt / Q                 V = OCV(z) + R0 I + sum of the RC voltages
    K = P H / (H P H + R)         z += K (V measured - V),  H = dOCV/dz

A model is least right under load, so R grows with the drop that it predicts. Its error also lasts for
minutes, so R grows as samples come closer together. Where the curve is so flat that hysteresis hides many
points of SOC, as on LFP, the count stands.

Try it: cellbench suite acceptance --dut ekf.py
"""

import json
import math
import sys
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any, Optional

RESTED_ERROR_V = 0.005
SHARE_OF_DROP = 0.4
ERROR_LASTS_S = 60.0
WANDER_PER_S = 2e-8  # SOC variance from a current offset
WANDER_PER_SOC = 1.5e-3  # and from a wrong capacity
GUESS_VARIANCE = 1e-4
MOST_VARIANCE = 1e-3
FLAT_SOC = 0.1

Json = dict[str, Any]


def within(x: float, low: float, high: float) -> float:
    return min(max(x, low), high)


def look_up(xs: list[float], ys: list[float], x: float) -> float:
    i = bisect_left(xs, x, 1, len(xs) - 1)
    width = xs[i] - xs[i - 1]
    return ys[i - 1] + (within((x - xs[i - 1]) / width, 0, 1) if width > 0 else 0) * (ys[i] - ys[i - 1])


def is_flat_at(pack: Json, soc: float) -> bool:
    socs, volts = pack["ocv"]["soc"], pack["ocv"]["volts"]
    middle_v, doubt_v = look_up(socs, volts, soc), 2 * pack["hysteresis_v"]
    return look_up(volts, socs, middle_v + doubt_v) - look_up(volts, socs, middle_v - doubt_v) > FLAT_SOC


@dataclass
class Cell:
    soc: float
    soc_is_unknown: bool
    rc_v: list[float]
    variance: float = GUESS_VARIANCE
    resistance_factor: float = 1.0
    has_seen_voltage: bool = False

    def predict(self, pack: Json, current_a: float, dt_s: float) -> float:
        """Returns the voltage above the OCV."""
        moved = current_a * dt_s / (3600 * pack["capacity_ah"])
        self.soc = within(self.soc + moved, 0, 1)
        self.variance = min(self.variance + WANDER_PER_S * dt_s + WANDER_PER_SOC * abs(moved), MOST_VARIANCE)
        scaled_a = current_a * self.resistance_factor
        for k, pair in enumerate(pack["rc"]):
            kept = math.exp(-dt_s / pair["tau_s"])
            self.rc_v[k] = kept * self.rc_v[k] + (1 - kept) * pair["r_ohm"] * scaled_a
        return float(pack["r0_ohm"] * scaled_a + sum(self.rc_v))

    def correct(self, pack: Json, measured_v: float, drop_v: float, dt_s: float) -> None:
        socs, volts = pack["ocv"]["soc"], pack["ocv"]["volts"]
        surprise_v = measured_v - drop_v - look_up(socs, volts, self.soc)
        # Just after a reversal the parts of the drop cancel, but their errors do not.
        gross_drop_v = abs(drop_v - sum(self.rc_v)) + sum(abs(pair_v) for pair_v in self.rc_v)
        error_v = RESTED_ERROR_V + pack["hysteresis_v"] + SHARE_OF_DROP * gross_drop_v
        if not self.has_seen_voltage:
            # A guess stands unless the voltage rules it out.
            if self.soc_is_unknown or abs(surprise_v) > 3 * error_v:
                self.soc = look_up(volts, socs, measured_v - drop_v)
            self.has_seen_voltage = True
        elif dt_s > 0 and not (abs(surprise_v) < 2 * error_v and is_flat_at(pack, self.soc)):
            low = within(self.soc - 0.01, 0, 0.98)
            slope = (look_up(socs, volts, low + 0.02) - look_up(socs, volts, low)) / 0.02
            noise = error_v**2 * (1 + ERROR_LASTS_S / dt_s)
            gain = self.variance * slope / (slope * self.variance * slope + noise)
            self.soc = within(self.soc + gain * surprise_v, 0, 1)
            self.variance *= 1 - gain * slope


class Gauge:
    def __init__(self, pack: Json) -> None:
        self.pack = pack
        self.time_s: Optional[float] = None
        self.current_a = 0.0  # of one cell
        guesses = pack["soc"] if isinstance(pack["soc"], list) else [pack["soc"]] * pack["series"]
        pairs = len(pack["rc"])
        self.cells = [Cell(0.5 if soc is None else soc, soc is None, [0.0] * pairs) for soc in guesses]
        if pack["state"] is not None:  # after a power cycle
            self.time_s, self.current_a, cells = pack["state"]
            self.cells = [Cell(*values) for values in cells]

    def update(self, sample: Json) -> Json:
        dt_s = 0.0 if self.time_s is None else sample["time_s"] - self.time_s
        self.time_s = sample["time_s"]
        # A lost current is taken to go on. A voltage then says little, since the drop is not known.
        has_current = sample["current_a"] is not None
        if has_current:
            self.current_a = sample["current_a"] / self.pack["parallel"]
        factors = self.pack["resistance_factor"]
        for cell, voltage_v, degc in zip(self.cells, sample["cell_voltage_v"], sample["temperature_degc"]):
            if degc is not None:
                cell.resistance_factor = look_up(factors["degc"], factors["factor"], degc)
            drop_v = cell.predict(self.pack, self.current_a, dt_s)
            if has_current and voltage_v is not None:
                cell.correct(self.pack, voltage_v, drop_v, dt_s)
        state = [self.time_s, self.current_a, [list(vars(cell).values()) for cell in self.cells]]
        return {"soc": [cell.soc for cell in self.cells], "state": state}


def main() -> None:
    gauge = Gauge(json.loads(sys.stdin.readline()))
    for line in sys.stdin:
        print(json.dumps(gauge.update(json.loads(line))), flush=True)


if __name__ == "__main__":
    main()
