#include "battery/limits.hpp"

#include "core/fields.hpp"

namespace cellbench {
namespace {

constexpr double voltage_margin_v = 0.05;
constexpr double current_margin = 1.1;

Range read_current_limit(const Node& node, double one_c_a) {
    if (!node.is_list()) {
        const double most_a = read_current_a(node, one_c_a, positive);
        return {-most_a, most_a};
    }
    if (node.items.size() != 2) node.fail_expecting("one current, or [-DISCHARGE, CHARGE]");
    return {read_current_a(node.items[0], one_c_a, {any_value.low, 0}),
            read_current_a(node.items[1], one_c_a, not_negative)};
}

}  // namespace

Range Limits::working_current_a() const {
    return {current_a.low / current_margin, current_a.high / current_margin};
}

Range Limits::backstop_voltage_v(PackShape shape) const {
    const auto series = static_cast<double>(shape.series);
    return cell_voltage_v.scaled(series).intersection(pack_voltage_v).widened(series * voltage_margin_v / 2);
}

Range Limits::backstop_current_a() const {
    return current_a.scaled(1.05);
}

Limits default_limits(const PackSpec& pack) {
    const CellRatings& ratings = pack.cell->ratings;
    return {.cell_voltage_v = ratings.voltage_v.widened(voltage_margin_v),
            .current_a = ratings.current_a.scaled(current_margin * static_cast<double>(pack.shape.parallel)),
            .temperature_degc = ratings.temperature_degc};
}

Limits read_limits(const Node& node, Limits limits, double one_c_a) {
    const Fields fields(node, {"cell_voltage", "pack_voltage", "current", "cell_current", "temperature"});
    if (const Node* stated = fields.find("cell_voltage")) {
        limits.cell_voltage_v = read_range(*stated, Dimension::voltage, not_negative);
    }
    if (const Node* stated = fields.find("pack_voltage")) {
        limits.pack_voltage_v = read_range(*stated, Dimension::voltage, not_negative);
    }
    if (const Node* stated = fields.find("current")) limits.current_a = read_current_limit(*stated, one_c_a);
    if (const Node* stated = fields.find("cell_current")) {
        limits.cell_current_a = read_current_limit(*stated, missing);
    }
    if (const Node* stated = fields.find("temperature"); stated && stated->is_list()) {
        limits.temperature_degc = read_range(*stated, Dimension::temperature);
    } else if (stated) {
        limits.temperature_degc.high = read_quantity(*stated, Dimension::temperature);
    }
    return limits;
}

Limits tightest(const Limits& first, const Limits& second) {
    return {.cell_voltage_v = first.cell_voltage_v.intersection(second.cell_voltage_v),
            .pack_voltage_v = first.pack_voltage_v.intersection(second.pack_voltage_v),
            .current_a = first.current_a.intersection(second.current_a),
            .cell_current_a = first.cell_current_a.intersection(second.cell_current_a),
            .temperature_degc = first.temperature_degc.intersection(second.temperature_degc)};
}

}  // namespace cellbench
