#pragma once

#include <optional>

#include "db/suites.hpp"

namespace cellbench::bench {

struct FailedCheck {
    const db::SuiteCase* owner;
    const db::StoredTrial* trial;
    const CheckResult* check;
};

/// The failures of one case that have one cause.
struct CaseFailures {
    FailedCheck clearest;
    std::vector<FailedCheck> trials;         // one failure of each
    std::vector<const CheckResult*> checks;  // the worst result of each
};

/// Failures with the same pattern and like figures. Those with no clear pattern are grouped only within a
/// case.
struct Cause {
    std::string heading;              // empty if they have no pattern
    std::vector<CaseFailures> cases;  // the clearest first
};

/// The failed checks of a suite's trials, perhaps without those of cases that their pass rate lets pass. The
/// causes of most cases come first, and unclear ones last.
std::vector<Cause> group_by_cause(const db::StoredSuite& suite, bool with_passed_cases);

/// Whether it ended early, could not be decided, or lost its estimator.
inline bool has_other_trouble(const db::StoredTrial& trial) {
    const Verdict verdict = to_verdict(trial.run.verdict);
    return verdict > Verdict::pass && (verdict != Verdict::fail || trial.has_failed_estimator);
}

/// A case that was left out, or a check of a case that could not have failed.
struct NotTested {
    std::string case_name;
    std::string check;  // empty for a whole case
    std::string reason;
};

/// Why a check could not have failed; empty if it could.
std::string why_not_tested(const CheckResult& check);
std::vector<NotTested> list_not_tested(const db::StoredSuite& suite);

/// A case that is marked as a known failure, and has been run.
struct MarkedCase {
    const db::SuiteCase* owner;
    std::optional<CheckResult> worst;  // of the checks that failed as marked
    bool has_passed = false;           // in all its trials, so that the mark can go

    /// As in "rms: 1.1 %, limit <= 1 %. REASON".
    std::string text() const;
};

std::vector<MarkedCase> list_known_failures(const db::StoredSuite& suite);

}  // namespace cellbench::bench
