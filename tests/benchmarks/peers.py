"""Other people's ways to do the same work. `peers.py NAME ARGUMENT...` prints the seconds of one go."""

import math
import sys
import timeit
from collections.abc import Callable
from typing import Any


def seconds_each(job: Callable[[], object], count: int) -> float:
    job()
    return timeit.timeit(job, number=count) / count


def numpy_joint_ekf() -> float:
    """The article's filter: SOC, one RC pair, hysteresis and five parameters."""
    import numpy as np

    state = np.array([0.5, 0, 0, 5.634e-5, 0.9636, 1.091e-4, 0.99753, 5e-3])
    covariance = np.diag([1e-2, 1e-4, 1e-4, 1e-11, 1e-5, 1e-10, 1e-8, 1e-6])
    noise = covariance * 1e-6
    step = np.eye(8)
    output = np.array([0.0, 1, 1, 0, 0, 0, 0, 0])
    current_a = 2.0

    def update() -> None:
        nonlocal state, covariance, current_a
        current_a = -current_a
        soc, pair_v, hysteresis_v, per_amp, pair_kept, pair_gain, per_amp_kept, r0_ohm = state.tolist()
        kept = math.pow(per_amp_kept, abs(current_a))
        branch_v = math.copysign(0.0755, current_a)
        gap_v = hysteresis_v - branch_v * (1 - soc)
        step[0, 3] = step[1, 5] = current_a
        step[1, 1], step[1, 4] = pair_kept, pair_v
        step[2, 0], step[2, 2] = (kept - 1) * branch_v, kept
        step[2, 6] = abs(current_a) * kept / per_amp_kept * gap_v
        soc += per_amp * current_a
        pair_v = pair_kept * pair_v + pair_gain * current_a
        hysteresis_v -= (1 - kept) * gap_v
        state[:3] = soc, pair_v, hysteresis_v
        covariance = step @ covariance @ step.T + noise

        output[0], output[7] = 0.6 + 0.6 * soc, current_a
        modelled_v = 3.3 + 0.6 * soc + 0.3 * soc * soc + pair_v + hysteresis_v + r0_ohm * current_a
        shared = covariance @ output
        gain = shared / (output @ shared + 1e-4)
        state = state + gain * (3.675 + 0.005 * current_a - modelled_v)
        covariance = covariance - np.outer(gain, shared)

    return seconds_each(update, 20_000)


def pyvisa_set_and_query(port: str) -> float:
    import socket

    import pyvisa

    link: Any = pyvisa.ResourceManager("@py").open_resource(
        f"TCPIP0::127.0.0.1::{port}::SOCKET", read_termination="\n", write_termination="\n")
    # As it comes, each query would wait 40 ms for the setting before it to be acknowledged.
    link.visalib.sessions[link.session].interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return seconds_each(lambda: (link.write("CURR 1.5"), float(link.query("MEAS:VOLT?"))), 3000)


def canmatrix_decode(dbc: str) -> float:
    import canmatrix.formats

    frame = canmatrix.formats.loadp_flat(dbc).frame_by_name("f_PackValuesP0")
    data = bytes.fromhex("123456789abcdef0")
    return seconds_each(lambda: [signal.phys_value for signal in frame.decode(data).values()], 10_000)


def pandas_convert(source: str, target: str) -> float:
    import pandas

    return timeit.timeit(lambda: pandas.read_csv(source).to_csv(target, index=False), number=1)


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
