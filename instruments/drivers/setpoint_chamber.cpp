#include "instruments/drivers/setpoint_chamber.hpp"

#include <fmt/core.h>

#include "core/units.hpp"
#include "instruments/sharing/reliance.hpp"

namespace cellbench::instruments {
namespace {

constexpr double setpoint_resolution_k = 0.11;
constexpr Duration chamber_check_period = std::chrono::seconds(10);
constexpr Duration longest_postponement = std::chrono::seconds(50);

std::string air_text(double degc) {
    return format_quantity(degc, Dimension::temperature);
}

}  // namespace

void SetpointChamber::set_up() {
    allowed_degc_ = allowed_degc();
    check_state(false);
    next_check_ = context().clock.now() + chamber_check_period;
}

void SetpointChamber::write_and_confirm(double degc) {
    write_setpoint(degc);
    const double taken_degc = read_setpoint_degc();
    if (!(std::abs(taken_degc - degc) <= setpoint_resolution_k))
        context().fail_link(
            fmt::format("it was set to {}, but its setpoint reads {}", air_text(degc), air_text(taken_degc)));
}

void SetpointChamber::set_temperature(double degc) {
    if (!allowed_degc_.contains(degc)) {
        context().fail(fmt::format("it cannot be set to {}: its own limits are {} to {}", air_text(degc),
                                   air_text(allowed_degc_.low), air_text(allowed_degc_.high)));
    }
    if (SharedLink* shared = exchange().shared()) shared->rely_on_setting();
    setpoint_degc_ = missing;
    write_and_confirm(degc);
    start();
    setpoint_degc_ = degc;
    next_check_ = context().clock.now() + chamber_check_period;
}

void SetpointChamber::make_safe() {
    setpoint_degc_ = missing;
    if (is_left_to_others(exchange().shared(), context())) return;
    const auto turn = exchange().take_turn();
    if (is_left_to_others(exchange().shared(), context())) return;  // one may have come meanwhile
    if (read_setpoint_degc() <= room_temperature_degc + setpoint_resolution_k) return;
    write_and_confirm(room_temperature_degc);
    context().note("chamber", "the chamber is set back to 25 degC");
}

void SetpointChamber::read(Sample& /*sample*/) {
    if (context().clock.now() < next_check_) return;
    // Waiting in line at a slow chamber would delay the checks of the cells.
    const auto turn = context().clock.now() < next_check_ + longest_postponement
                          ? exchange().take_turn_if_free()
                          : exchange().take_turn();
    if (!turn) return;
    check_state(!is_missing(setpoint_degc_));
    // With no setpoint of ours it never has, but the question still shows a dead link.
    const auto has_moved = [&] {
        return std::abs(read_setpoint_degc() - setpoint_degc_) > setpoint_resolution_k;
    };
    if (holds_twice(has_moved))
        context().fail(
            fmt::format("its setpoint is no longer {}; was it changed by hand?", air_text(setpoint_degc_)));
    next_check_ = context().clock.now() + chamber_check_period;
}

}  // namespace cellbench::instruments
