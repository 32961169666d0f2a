#pragma once

// How results are put into words, alike on the console, in JUnit and in reports.

#include <span>

#include "db/suites.hpp"

namespace cellbench::bench {

std::string time_text(double time_s);
std::string value_text(double value, std::string_view unit_symbol, int digits = 4);

/// A check's value, with enough digits to tell it apart from its limits.
std::string check_value_text(const CheckResult& check);
std::string limit_text(const CheckResult& check);

/// As in "yardstick 0.4 %"; empty if the check has none.
std::string yardstick_text(const CheckResult& check);

/// The check's note or, for a failure without one, the cell and the time at which it failed.
std::string remark_text(const CheckResult& check, bool has_many_cells);

/// As in "tracks: 3.2 %, limit <= 3 %, at 40 s".
std::string check_sentence(const CheckResult& check, bool has_many_cells);

/// A failed check's diagnosis, and what its scenario is for; each is empty if there is none.
std::string diagnosis_text(const CheckResult& check);
std::string purpose_text(const CheckResult& check);

/// "2026-03-01 02:00"
std::string date_text(const std::string& iso_time);

/// "simulated", "recorded", "replayed" or "on the bench".
std::string_view place_text(const db::RunSummary& run);

/// As in "since suite 12, 2026-03-01 02:00" or "new"; empty if the check passes or has no history.
std::string since_text(std::span<const db::HistoryPoint> history, const std::string& case_name,
                       const std::string& check);

}  // namespace cellbench::bench
