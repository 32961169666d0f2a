#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/units.hpp"

namespace cellbench {

enum class ColumnKind {
    time,
    current,
    voltage,
    power,
    speed,
    temperature,
    net_charge,
    charge_in,
    charge_out,
    cell_voltage,
    cell_current,
    cell_temperature,
};

struct Column {
    ColumnKind kind;
    std::optional<Unit> unit;  // empty if the heading states none, or one of another dimension
    Dimension dimension;
    std::size_t cell = 0;  // from 1, for the per-cell kinds
    std::size_t rank = 0;  // of several columns of one kind, the lowest is used
    std::size_t field = 0;
    std::string heading;
};

/// What a heading such as "Current / A", "I (mA)" or "current_ampere" stands for, if we use it.
std::optional<Column> recognise_column(std::string_view heading);

}  // namespace cellbench
