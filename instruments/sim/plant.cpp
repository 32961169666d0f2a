#include "instruments/sim/plant.hpp"

#include <algorithm>
#include <utility>

namespace cellbench::instruments {

Plant::Terminal Plant::add_terminal() {
    drives_.emplace_back();
    currents_a_.push_back(0);
    return drives_.size() - 1;
}

void Plant::drive(Terminal terminal, const std::optional<Setpoint>& setpoint) {
    catch_up();
    drive_changed_ = drive_changed_ || drives_[terminal] != setpoint;
    drives_[terminal] = setpoint;
}

double Plant::current_a(Terminal terminal) {
    pack();
    return currents_a_[terminal];
}

Duration Plant::now() {
    catch_up();
    return time_;
}

const battery::Pack& Plant::pack() {
    if (time_ < clock_.now()) catch_up();
    if (drive_changed_) advance(0);
    return pack_;
}

double Plant::at(const Probe& probe) {
    pack();  // faults are injected as the plant catches up
    if (miswiring_.is_empty()) return true_value_at(probe);
    return miswiring_.spoiled(probe, true_value_at(miswiring_.connected(probe, time_)), time_);
}

double Plant::reported_by_source(Probe::Kind kind, double value) {
    if (miswiring_.is_empty() || std::ranges::count(metered_, kind) > 0) return value;
    return miswiring_.spoiled({kind}, value, time_, true);
}

double Plant::true_value_at(const Probe& probe) {
    const battery::Pack& now = pack_;
    if (probe.index >= (probe.kind == Probe::Kind::cell_voltage ? sensed_v_.size() : cell_count_))
        return probe.kind == Probe::Kind::cell_temperature ? miswiring_.air_degc : 0;
    switch (probe.kind) {
        case Probe::Kind::cell_voltage:
            return is_missing(sensed_v_[probe.index]) ? now.position_voltage_v(probe.index)
                                                      : sensed_v_[probe.index];
        case Probe::Kind::cell_current: return now.cell_current_a(probe.index);
        case Probe::Kind::cell_temperature: return now.cell_temperature_degc(probe.index);
        case Probe::Kind::pack_voltage:  // on one cell, its lead is the cell's
            return sensed_v_.size() > 1 || is_missing(sensed_v_[0]) ? now.voltage_v() : sensed_v_[0];
        case Probe::Kind::pack_current: break;
    }
    return now.current_a();
}

void Plant::set_ambient(double degc) {
    catch_up();
    pack_.set_ambient(degc);
    miswiring_.air_degc = degc;
}

void Plant::set_bleed(std::span<const double> duties) {
    catch_up();
    pack_.set_bleed(duties);
    drive_changed_ = true;
}

void Plant::set_drain(std::span<const double> amps) {
    catch_up();
    pack_.set_drain(amps);
    drive_changed_ = true;
}

void Plant::set_contactor(bool is_closed) {
    catch_up();
    drive_changed_ = std::exchange(is_contactor_closed_, is_closed) != is_closed || drive_changed_;
}

bool Plant::connect(std::optional<std::size_t> position) {
    catch_up();
    const bool is_live = std::ranges::any_of(drives_, [](const auto& drive) { return drive.has_value(); });
    if (is_live || position.value_or(0) >= pack_.shape().series) return false;
    pack_.connect(position);
    drive_changed_ = true;
    return true;
}

void Plant::short_cell(std::size_t cell, double ohm) {
    catch_up();
    pack_.short_out(cell, ohm);
    drive_changed_ = true;
}

void Plant::catch_up() {
    const Duration target = clock_.now();
    if (catching_up_ || time_ >= target) return;
    catching_up_ = true;
    while (time_ < target) {
        const Duration step = std::min<Duration>(target - time_, std::chrono::seconds(1));
        advance(to_seconds(step));
        time_ += step;
        for (const auto& watcher : watchers_) watcher();
    }
    catching_up_ = false;
}

void Plant::advance(double duration_s) {
    drive_changed_ = false;
    std::ranges::fill(currents_a_, 0);
    if (!is_contactor_closed_) return pack_.advance({}, duration_s);
    const auto is_driving = [](const auto& drive) { return drive.has_value(); };
    const auto first = std::ranges::find_if(drives_, is_driving);
    if (std::ranges::count_if(drives_, is_driving) <= 1) {
        pack_.advance(first == drives_.end() ? Setpoint{} : **first, duration_s);
        if (first != drives_.end())
            currents_a_[static_cast<std::size_t>(first - drives_.begin())] = pack_.current_a();
        return;
    }
    // Two sources at once is a fault. It is enough to add what each would push into the pack alone.
    double total_a = 0;
    for (std::size_t terminal = 0; terminal < drives_.size(); ++terminal) {
        if (!drives_[terminal]) continue;
        pack_.advance(*drives_[terminal], 0);
        total_a += currents_a_[terminal] = pack_.current_a();
    }
    pack_.advance({.level = total_a}, duration_s);
}

}  // namespace cellbench::instruments
