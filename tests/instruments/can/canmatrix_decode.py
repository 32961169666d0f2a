"""canmatrix_decode.py DBC LOG: prints the signals that canmatrix finds in each frame, as a line of JSON."""

import json
import math
import sys

import canmatrix
import canmatrix.formats


def number(signal):
    if not signal.signal.is_float and signal.signal.factor == 1 and signal.signal.offset == 0:
        return int(signal.raw_value)
    return float(signal.phys_value) if math.isfinite(signal.raw_value) else None


matrix = canmatrix.formats.loadp_flat(sys.argv[1])
with open(sys.argv[2]) as log:
    for line in log:
        digits, data = line.strip().replace("##0", "#").split("#")
        message = matrix.frame_by_id(canmatrix.ArbitrationId(int(digits, 16), extended=len(digits) == 8))
        signals = message.decode(bytes.fromhex(data))
        print(json.dumps({name: number(signal) for name, signal in signals.items()}))
