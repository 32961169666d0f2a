#pragma once

// The commands of an SCPI instrument, as its profile lists them; see docs/drivers.md.

#include <memory>
#include <optional>

#include "core/config/fields.hpp"
#include "instruments/drivers/variables.hpp"
#include "instruments/scpi/session.hpp"

namespace cellbench::instruments {

struct ScpiCommand {
    Template text;
    bool is_read_back = false;
    bool is_query = false;
    std::string expected;      // the answer to a query, or what a setting reads back as if not its own value
    std::string advice;        // shown if the reply differs from the expected one, or the command is left out
    bool is_optional = false;  // if the unit does not know it, that is only a warning
    bool follows_previous = false;    // it is sent again whenever the command before it is
    std::vector<std::string> not_on;  // the identities of models that lack it
    double above_v = -unbounded;      // it is sent only if the over-voltage trip lies between these
    double up_to_v = unbounded;
};

using ScpiCommands = std::vector<ScpiCommand>;

struct ScpiMode {
    ScpiCommands enter;
    ScpiCommands set;  // each is sent again when its text changes
};

struct ScpiReading {
    enum class Field { voltage, current, sunk_current, output, other };

    std::string query;
    std::vector<Field> fields;  // empty for a meter, which answers with one for each channel
};

struct ScpiAlarm {
    struct Cause {
        unsigned bits = ~0U;
        std::string meaning;
    };

    std::string query;
    std::vector<Cause> causes;  // the first that has a bit set is reported
    bool is_optional = false;
};

/// How a source shows that its watchdog has acted, and how that is cleared.
struct ScpiWatchdog {
    std::string query;  // that of an alarm
    unsigned bits = 0;
    ScpiCommands clear;
};

/// How to read a rating of the connected unit: by a query, or from its identity string.
struct RatingSource {
    Dimension dimension;
    std::string query;
    std::string before;  // the number follows this wildcard pattern in the identity
    double scale = 1;
};

struct ScpiProfile {
    int digits = 6;
    std::string error_query = "SYST:ERR?";  // empty if it has none
    std::vector<RatingSource> rated;
    ScpiCommands connect;
    ScpiCommands setup;
    ScpiCommands release;
    std::vector<ScpiReading> read;

    // Sources only
    std::string on;
    std::string off;
    std::string output_query;
    ScpiCommands off_state;
    ScpiCommands protect;
    std::vector<ScpiAlarm> alarms;
    ScpiWatchdog watchdog;
    std::array<std::shared_ptr<const ScpiMode>, mode_count> modes;
    bool changes_mode_live = false;

    // Meters only
    ScpiCommands measure_voltage;
    ScpiCommands measure_temperature;
    ScpiCommands scan;
    ScpiCommands voltage_autozero_off;
    ScpiCommands temperature_autozero_off;
    std::string if_overloaded;  // advice

    // Chambers only
    ScpiCommands set_temperature;
};

Words scpi_profile_keys(Role role);

/// Also adds to `capabilities` and `link` what follows from the commands.
ScpiProfile read_scpi_profile(const Fields& fields, Role role, Capabilities& capabilities, ScpiLink& link);

}  // namespace cellbench::instruments
