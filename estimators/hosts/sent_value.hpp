#pragma once

// What a device file's `send` can give to a board's signal or an FMU's variable; see docs/devices.md.

#include <functional>
#include <optional>

#include "estimators/estimator.hpp"

namespace cellbench::estimators {

/// What a device can be told with each sample.
struct DeviceInput {
    const Sample& sample;
    double counter = 0;
    double charge_ah = 0;
    bool is_first = false;
    bool follows_power_cycle = false;
    bool follows_brown_out = false;
};

/// Keeps the parts of a DeviceInput that last from one sample to the next.
class InputHistory {
public:
    DeviceInput next(const Sample& sample);

    void power_cycle() { follows_power_cycle_ = true; }
    void brown_out() { follows_brown_out_ = true; }
    void sleep(double length_s) { last_time_s_ += length_s; }

    /// A board would take a charge counter that starts again from 0 for a real change.
    void archive(StateArchive& fields);

private:
    double counter_ = 0;
    double charge_ah_ = 0;
    double last_time_s_ = missing;
    double last_current_a_ = 0;
    bool follows_power_cycle_ = false;
    bool follows_brown_out_ = false;
};

struct SentValue {
    std::string variable;  // such as "$current"; empty for a number and for a validity flag
    std::optional<Dimension> dimension;
    std::function<double(const DeviceInput&)> of;  // in the base unit; a number is as written
};

/// Reads a number, `$NAME`, `$NAME.N`, `-$NAME`, `valid($NAME)` or `invalid($NAME)`. Without an N, a variable
/// of the series positions is that of `position`.
SentValue read_sent_value(const Node& node, const EstimatorSetup& setup, std::size_t position = 0);

/// Whether it is a variable of the series positions, written without an N.
bool is_for_each_position(const Node& node);

/// A device file lists all the cells that the device can have. Those that this pack lacks are left out.
bool is_for_a_lacking_cell(const Node& node, PackShape shape);

/// The unit that a DBC file or an FMU calls `symbol`; the base unit if it names none, and empty if it is
/// unknown. Fails at `node` if it is of another dimension. `noun` is what the device calls its values.
std::optional<Unit> device_unit(const Node& node, std::string_view noun, std::string_view symbol,
                                Dimension dimension);

inline double from_base(const Unit& unit, double value) {
    return (value - unit.offset) / (unit.multiplier / unit.divisor);
}

}  // namespace cellbench::estimators
