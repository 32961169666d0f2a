#pragma once

#include "bench/protection/script.hpp"

namespace cellbench::bench::protection {

/// One claimed protection that trips at a level, with its values signed as the pack's are.
class Trip {
public:
    /// Throws NotClaimed.
    Trip(const Subject& subject, const scenarios::ProtectionKind& kind);

    /// 1 if the fault lies above the trip level, and -1 if below.
    double sense() const { return is_current && kind_.stops_discharge ? -1 : kind_.sense; }
    bool releases() const { return !is_missing(claim.release); }
    bool is_tested_charging() const { return !kind_.stops_discharge; }

    /// So many tolerances from `level` toward the fault, as far as such a reading can go.
    double beyond(double level, double tolerances) const;
    double fault() const { return beyond(claim.trip, 10); }
    double normal() const;

    std::string text(double value) const { return text_of(value, kind_.dimension); }
    /// An entry of `force` for the tested cell, or for another.
    std::string force(std::string_view value, std::size_t cell = 0) const;
    std::string force(double value, std::size_t cell = 0) const { return force(text(value), cell); }
    /// Entries that keep all other readings normal, with and without the current.
    std::string normal_forces() const { return subject_.normal_forces(is_tested_charging(), wanted_v()); }
    std::string normal_cells() const { return subject_.normal_cells(wanted_v()); }

    /// What a check writes after "signal:" for the reading that trips it.
    std::string signal() const;
    /// As in "Over-voltage protection".
    std::string name() const;
    /// What a cause adds where it could mean either switch.
    std::string_view which_switch() const { return switches.size() > 1 ? " its discharge switch" : ""; }

    bool is_current;
    scenarios::ProtectionClaim claim;
    std::vector<std::string_view> switches;  // the first is the one whose levels are found

private:
    std::string_view quantity() const {
        return kind_.dimension == Dimension::voltage ? "voltage" : "temperature";
    }
    /// The other cells stay near a voltage limit, since a device may also object to a large spread.
    double wanted_v() const { return kind_.dimension == Dimension::voltage ? claim.trip : missing; }

    const Subject& subject_;
    const scenarios::ProtectionKind& kind_;
};

}  // namespace cellbench::bench::protection
