"""python_can_peer.py CHANNEL BITRATE COUNT [ID#DATA...]: python-can on an slcan link.

It prints "ready", and then the first COUNT frames that it hears. It sends the given frames at once,
and in reply to each standard frame the same data as an extended one with an id one higher.
"""

import sys

import can

channel, bitrate, count, *frames = sys.argv[1:]
with can.Bus(interface="slcan", channel=channel, bitrate=int(bitrate), sleep_after_open=0) as bus:
    print("ready", flush=True)
    for frame in frames:
        digits, data = frame.split("#")
        bus.send(can.Message(arbitration_id=int(digits, 16), is_extended_id=len(digits) == 8,
                             data=bytes.fromhex(data)))
    for _ in range(int(count)):
        heard = bus.recv(60)
        print(f"{heard.arbitration_id:0{8 if heard.is_extended_id else 3}X}#{heard.data.hex().upper()}")
        if not heard.is_extended_id:
            bus.send(can.Message(arbitration_id=heard.arbitration_id + 1, data=heard.data))
