import json
import sys

setup = json.loads(sys.stdin.readline())
soc, time_s = setup["soc"], 0
for sample in map(json.loads, sys.stdin):
    soc += sample["current_a"] * (sample["time_s"] - time_s) / 3600 / setup["capacity_ah"]
    time_s = sample["time_s"]
    print(json.dumps({"soc": soc}), flush=True)
