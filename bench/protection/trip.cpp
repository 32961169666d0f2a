#include "bench/protection/trip.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace cellbench::bench::protection {

Trip::Trip(const Subject& subject, const scenarios::ProtectionKind& kind)
    : is_current(kind.dimension == Dimension::current),
      claim(subject.claim(kind.key)),
      switches(switches_of(kind.stops_charge, kind.stops_discharge)),
      subject_(subject),
      kind_(kind) {
    if (kind.dimension == Dimension::voltage) subject.require_voltages();
    if (kind.dimension == Dimension::temperature) subject.require_thermometer();
    if (!is_current) return;
    subject.require_sent("$current");
    claim.release = missing;  // an open switch ends the fault, so there is no level to find
    claim.trip *= sense();
    // A device is told the cell's capacity, which is not quite the nominal one that defines 1C.
    const Node& written = *subject.device.find("claims")->find("protection")->find(kind.key)->find("trip");
    const battery::Cell& cell = *subject.pack.cell;
    if (parse_quantity(written.text, Dimension::c_rate))
        claim.tolerance += std::abs(claim.trip * (cell.capacity_ah / cell.nominal_capacity_ah - 1));
}

double Trip::beyond(double level, double tolerances) const {
    const double value = level + sense() * tolerances * claim.tolerance;
    if (is_current) return sense() * std::max(sense() * value, 0.0);
    return kind_.dimension == Dimension::voltage ? std::clamp(value, 0.1, 5.0)
                                                 : std::clamp(value, -90.0, 250.0);
}

double Trip::normal() const {
    if (is_current) return subject_.normal_current_a(kind_.stops_charge);
    return kind_.dimension == Dimension::voltage ? subject_.normal_v(claim.trip) : subject_.normal_degc();
}

std::string Trip::force(std::string_view value, std::size_t cell) const {
    if (is_current) return fmt::format("{{current: {}}}", value);
    return fmt::format("{{cell: {}, {}: {}}}", cell == 0 ? subject_.cell : cell, quantity(), value);
}

std::string Trip::signal() const {
    return is_current
               ? "pack.current"
               : fmt::format("cell.{}, cell: {}", quantity(), subject_.cell * subject_.pack.shape.parallel);
}

std::string Trip::name() const {
    std::string name = fmt::format("{} protection", kind_.title);
    name[0] = static_cast<char>(name[0] - 'a' + 'A');
    return name;
}

}  // namespace cellbench::bench::protection
