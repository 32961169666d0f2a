#pragma once

#include <fmt/core.h>

#include "tests/support/workspace.hpp"

namespace cellbench {

/// Writes a process whose answer is the Python dict `answer`, of the sample `s`, its time `t`, its cell
/// voltages `v` and a dict `kept`. `before` is a line that runs first. Returns a scenario's lines that name
/// it.
inline std::string scripted_device(const Workspace& folder, std::string_view answer,
                                   std::string_view before = "pass", std::string_view keys = "") {
    folder.write(
        "device.py",
        fmt::format("import json, os, sys, time\nsys.stdin.readline()\nkept = {{}}\nfor line in sys.stdin:\n"
                    "    s = json.loads(line); t = s['time_s']; v = s['cell_voltage_v']\n    {}\n"
                    "    print(json.dumps({}), flush=True)\n",
                    before, answer));
    return fmt::format("estimators: {{dut: {{type: process, command: [python3, device.py]{}}}}}\n", keys);
}

inline std::string obeyed_device(const Workspace& folder, std::string_view answer,
                                 std::string_view before = "pass", std::string_view keys = "") {
    return "obey: dut\n" + scripted_device(folder, answer, before, keys);
}

}  // namespace cellbench
