#include "bench/report/claim_table.hpp"

#include <algorithm>

#include "bench/report/wording.hpp"

namespace cellbench::bench {

std::string ClaimRow::measured_text() const {
    const auto text_of = [this](double value) {
        return std::isinf(value) ? "never" : value_text(value, worst.unit);
    };
    const std::string low = text_of(measured.low);
    const std::string high = text_of(measured.high);
    return low == high ? low : low + " to " + high;
}

std::vector<ClaimRow> claimed_against_measured(const db::StoredSuite& suite) {
    std::vector<ClaimRow> rows;
    for (const db::StoredTrial& trial : suite.trials) {
        for (const CheckResult& check : trial.checks) {
            if (is_missing(check.claim)) continue;
            const auto known = std::ranges::find_if(rows, [&](const ClaimRow& row) {
                return row.worst.name == check.name && row.worst.claim == check.claim;
            });
            ClaimRow& row =
                known != rows.end() ? *known : rows.emplace_back(ClaimRow{check, trial.run.case_name});
            if (check.verdict > row.worst.verdict)
                std::tie(row.worst, row.worst_case) = std::tie(check, trial.run.case_name);
            row.measured = {std::fmin(row.measured.low, check.value),
                            std::fmax(row.measured.high, check.value)};
            ++row.count;
        }
    }
    return rows;
}

}  // namespace cellbench::bench
