#pragma once

// Parameters of many cells at once. Each remembers what spares it work in the next step.

#include <Eigen/Core>

#include "battery/cell.hpp"

namespace cellbench {

/// One value for each cell.
using Column = Eigen::ArrayXd;

/// A table's value for each cell.
class TableColumn {
public:
    TableColumn(const Table& table, Eigen::Index cells)
        : values(Column::Constant(cells, table.values.front())), table_(&table) {}

    bool is_constant() const { return table_->values.size() == 1; }

    const Column& look_up(const Column& soc, const Column& degc) {
        if (!is_constant()) interpolate(soc, degc);
        return values;
    }

    Column values;

private:
    /// A rectangle of the table, in which it is one bilinear function. Most cells of a pack share one.
    struct Patch {
        Range soc{1, 0};
        Range degc{1, 0};
        double corner_soc, corner_degc, corner, per_soc, per_degc, twist;
    };

    Patch patch_at(double soc, double degc) const;
    void interpolate(const Column& soc, const Column& degc);

    const Table* table_;
    Patch patch_{};
};

/// exp(-exponent) for each cell, worked out only where the exponent is new.
class DecayColumn {
public:
    explicit DecayColumn(Eigen::Index cells) : kept(Column::Ones(cells)), exponents_(Column::Zero(cells)) {}

    /// `exponents` may be any expression of columns.
    const Column& of(const auto& exponents) {
        for (Eigen::Index cell = 0; cell < kept.size(); ++cell) {
            const double exponent = exponents(cell);
            if (exponent == exponents_(cell)) continue;
            exponents_(cell) = exponent;
            kept(cell) = std::exp(-exponent);
        }
        return kept;
    }

    Column kept;

private:
    Column exponents_;
};

}  // namespace cellbench
