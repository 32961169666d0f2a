#pragma once

// Each writes one test, or throws NotClaimed. docs/protection.md gives their reasons.

#include "bench/protection/script.hpp"

namespace cellbench::bench::protection {

// Of a protection that trips at a level.
Script level_test(const Subject& subject, const scenarios::ProtectionKind& kind);
Script delay_test(const Subject& subject, const scenarios::ProtectionKind& kind);
Script pair_test(const Subject& subject, const scenarios::ProtectionKind& kind);
Script far_test(const Subject& subject, const scenarios::ProtectionKind& kind, bool is_extreme);
Script hot_charge_test(const Subject& subject);
Script restart_test(const Subject& subject, const scenarios::ProtectionKind& kind);

/// `sensor` is "cell_voltage", "temperature" or "current".
Script lost_reading_test(const Subject& subject, std::string_view sensor);
Script open_wire_test(const Subject& subject);
Script charge_test(const Subject& subject);

Script bleeding_test(const Subject& subject);
Script idling_test(const Subject& subject);
Script convergence_test(const Subject& subject);

}  // namespace cellbench::bench::protection
