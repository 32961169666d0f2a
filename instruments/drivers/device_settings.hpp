// The `parameters` of the drivers that are written in C++ and not as a list of commands.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/config/yaml.hpp"

namespace cellbench::instruments {

/// An input of an interlock.
struct SafetyInput {
    std::string key;       // such as "emergency_stop"
    unsigned channel = 0;  // from 1
    bool trips_when_on = false;
};

struct DeviceSettings {
    enum class Watchdog { none, wago, pulse };

    unsigned channel = 1;  // of a cycler, from 1
    unsigned station = 0;  // on RS-485, or 0 on a link of its own
    unsigned unit = 1;
    std::optional<bool> is_rtu;  // if not stated, it is on a serial port
    bool switches_power = false;
    unsigned contactor = 1;  // the relay, from 1
    Watchdog watchdog = Watchdog::none;
    std::vector<SafetyInput> inputs;
    bool reads_sourced_as_negative = false;  // of a cell emulator's currents
    bool has_fault_relays = true;
};

/// `parameters` may be null.
DeviceSettings read_device_settings(const Node* parameters);

}  // namespace cellbench::instruments
