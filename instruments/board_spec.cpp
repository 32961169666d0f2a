#include "instruments/board_spec.hpp"

#include <fmt/core.h>

#include "core/config/fields.hpp"

namespace cellbench::instruments {
namespace {

std::vector<double> read_loads(const Node& node, std::size_t series) {
    if (node.is_list() && node.items.size() != series)
        node.fail(fmt::format("found {} entries, expected one for each of the {} cells", node.items.size(),
                              series));
    std::vector<double> loads_ohm;
    for (std::size_t position = 0; position < series; ++position) {
        const Node& entry = node.is_list() ? node.items[position] : node;
        loads_ohm.push_back(entry.text == "none" ? unbounded
                                                 : read_quantity(entry, Dimension::resistance, positive));
    }
    return loads_ohm;
}

}  // namespace

BoardSpec read_board(const Node* node, const Ratings& units, std::size_t series) {
    constexpr double least_limit_a = 0.01;
    const double rated_a = std::min(units.current_a.high, -units.current_a.low);
    BoardSpec board{.max_voltage_v = units.voltage_v.high};
    board.max_current_a = std::min(board.max_current_a, rated_a);
    if (node == nullptr) return board;
    const Fields fields(*node,
                        {"max_voltage", "max_current", "may_be_reversed", "boot_time", "simulated_load"});
    board.max_voltage_v =
        fields.quantity_or("max_voltage", Dimension::voltage, {0, board.max_voltage_v}, board.max_voltage_v);
    board.max_current_a =
        fields.quantity_or("max_current", Dimension::current, {least_limit_a, rated_a}, board.max_current_a);
    if (const Node* flag = fields.find("may_be_reversed")) board.may_be_reversed = read_flag(*flag);
    board.boot_time = to_duration(fields.quantity_or("boot_time", Dimension::time, {0, 600}, 0));
    if (const Node* loads = fields.find("simulated_load"))
        board.simulated_load_ohm = read_loads(*loads, series);
    return board;
}

}  // namespace cellbench::instruments
