#include "bench/report/wording.hpp"

#include <fmt/core.h>

#include "core/text/text.hpp"
#include "core/units.hpp"

namespace cellbench::bench {

std::string time_text(double time_s) {
    return format_quantity(time_s, Dimension::time);
}

std::string value_text(double value, std::string_view unit_symbol, int digits) {
    if (!std::isfinite(value)) return "-";
    if (unit_symbol.empty()) return fmt::format("{:.{}g}", value, digits);
    const auto unit = find_unit(unit_symbol);
    if (!unit || unit->offset != 0) return fmt::format("{:.{}g} {}", value, digits, unit_symbol);
    return format_quantity(value, unit->dimension, digits);
}

std::string check_value_text(const CheckResult& check) {
    for (int digits = 4;; ++digits) {
        std::string text = value_text(check.value, check.unit, digits);
        const auto looks_like = [&](double bound) {
            return bound != check.value && text == value_text(bound, check.unit, digits);
        };
        if (digits == 8 || !std::isfinite(check.value) ||
            !(looks_like(check.above) || looks_like(check.below)))
            return text;
    }
}

std::string yardstick_text(const CheckResult& check) {
    return is_missing(check.yardstick) ? "" : "yardstick " + value_text(check.yardstick, check.unit);
}

std::string limit_text(const CheckResult& check) {
    // A limit that the user typed is shown with up to six digits, and a computed one with four.
    const auto text_of = [&](double limit) {
        const bool is_typed = value_text(limit, check.unit, 6) == value_text(limit, check.unit, 9);
        return value_text(limit, check.unit, is_typed ? 6 : 4);
    };
    const std::string above = text_of(check.above);
    const std::string below = text_of(check.below);
    if (is_missing(check.above)) return is_missing(check.below) ? "" : "<= " + below;
    return is_missing(check.below) ? ">= " + above : above + " to " + below;
}

std::string remark_text(const CheckResult& check, bool has_many_cells) {
    if (check.verdict != Verdict::fail || !check.note.empty()) return check.note;
    const std::string cell = check.cell > 0 && has_many_cells ? fmt::format("cell {} ", check.cell) : "";
    return std::string(trim(is_missing(check.time_s) ? cell : cell + "at " + time_text(check.time_s)));
}

std::string check_sentence(const CheckResult& check, bool has_many_cells) {
    const std::string remark = remark_text(check, has_many_cells);
    if (check.verdict == Verdict::unchecked && check.note.empty())
        return fmt::format("{}: {}, with no limit", check.name, check_value_text(check));
    if (limit_text(check).empty() || check.verdict == Verdict::unchecked) return check.name + ": " + remark;
    return fmt::format("{}: {}, limit {}{}{}", check.name, check_value_text(check), limit_text(check),
                       remark.empty() ? "" : ", ", remark);
}

std::string diagnosis_text(const CheckResult& check) {
    return check.diagnosis ? check.diagnosis->text : "";
}

std::string purpose_text(const CheckResult& check) {
    const std::string_view purpose = check.diagnosis ? trim(check.diagnosis->purpose) : "";
    return purpose.empty() ? "" : "What it is for: " + replace_all(std::string(purpose), "\n", " ");
}

std::string date_text(const std::string& iso_time) {
    return replace_all(iso_time.substr(0, 16), "T", " ");
}

std::string_view place_text(const db::RunSummary& run) {
    if (run.truth == "replay") return "replayed";
    if (run.simulated) return "simulated";
    return run.truth == "recording" ? "recorded" : "on the bench";
}

std::string since_text(std::span<const db::HistoryPoint> history, const std::string& case_name,
                       const std::string& check) {
    const db::HistoryPoint* first_failure = nullptr;
    int points = 0;
    for (const db::HistoryPoint& point : history) {
        if (point.case_name != case_name || point.check != check) continue;
        ++points;
        if (point.has_passed || first_failure == nullptr) first_failure = point.has_passed ? nullptr : &point;
    }
    if (first_failure == nullptr || points == 1) return "";
    if (first_failure->suite_id == history.back().suite_id) return "new: it passed the time before";
    return fmt::format("since suite {}, {}", first_failure->suite_id, date_text(first_failure->started_at));
}

}  // namespace cellbench::bench
