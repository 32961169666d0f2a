#include "db/diagnoses.hpp"

#include <algorithm>

#include "db/values.hpp"

namespace cellbench::db {

void store_diagnoses(Database& database, std::int64_t run_id, std::span<const CheckResult> checks) {
    for (const CheckResult& check : checks) {
        if (!check.diagnosis) continue;
        const Diagnosis& found = *check.diagnosis;
        database
            .prepare(
                "INSERT INTO diagnoses (run_id, check_name, purpose, pattern, cause, text, size, clarity, "
                "time_s, estimate, truth, step, step_text) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")
            .run(run_id, check.name, null_if_blank(found.purpose), null_if_blank(found.pattern),
                 null_if_blank(found.cause), null_if_blank(found.text), found.size, found.clarity,
                 found.time_s, found.estimate, found.truth, null_if_blank(found.step),
                 null_if_blank(found.step_text));
    }
}

void load_diagnoses(const Database& database, std::int64_t run_id, std::span<CheckResult> checks) {
    if (std::ranges::find(checks, Verdict::fail, &CheckResult::verdict) == checks.end()) return;
    Statement row = database.prepare(
        "SELECT check_name, purpose, pattern, cause, text, size, clarity, time_s, estimate, truth, step, "
        "step_text FROM diagnoses WHERE run_id = ? ORDER BY rowid");
    for (row.with(run_id); row.step();) {
        const auto check = std::ranges::find_if(checks, [&](const CheckResult& each) {
            return each.verdict == Verdict::fail && !each.diagnosis && each.name == row.text_view(0);
        });
        if (check == checks.end()) continue;
        check->diagnosis =
            Diagnosis{row.text(1), row.text(2), row.text(3), row.text(4),     row.real(5), row.real(6),
                      row.real(7), row.real(8), row.real(9), row.integer(10), row.text(11)};
    }
}

}  // namespace cellbench::db
