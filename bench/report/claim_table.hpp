#pragma once

#include <string>
#include <vector>

#include "db/suites.hpp"

namespace cellbench::bench {

/// What a device claims of one quantity, and what the checks of that name measured in all cases and trials.
struct ClaimRow {
    CheckResult worst;
    std::string worst_case;
    Range measured{missing, missing};
    std::size_t count = 0;

    /// As in "4.251 V to 4.252 V".
    std::string measured_text() const;
};

std::vector<ClaimRow> claimed_against_measured(const db::StoredSuite& suite);

}  // namespace cellbench::bench
