#include "instruments/scpi/reply.hpp"

#include <algorithm>
#include <charconv>

#include <fnmatch.h>

#include "core/sample.hpp"
#include "core/text/text.hpp"

namespace cellbench::instruments {
namespace {

std::optional<double> parse_non_decimal(std::string_view field) {
    const auto letter = std::string_view("bqh").find(lower(field[1]));
    if (letter == std::string_view::npos) return std::nullopt;
    unsigned value = 0;
    const auto [end, error] = std::from_chars(field.begin() + 2, field.end(), value,
                                              letter == 0 ? 2 : 8 * static_cast<int>(letter));
    return error == std::errc() && end == field.end() ? std::optional<double>(value) : std::nullopt;
}

std::string_view without_quotes(std::string_view text) {
    return text.size() > 1 && text.front() == '"' ? text.substr(1, text.size() - 2) : text;
}

/// The value of the last digit, such as 0.01 for "12.50". Integers and exponent forms count as exact.
double resolution_of(std::string_view number) {
    const auto point = number.find('.');
    if (point == std::string_view::npos || number.find_first_of("eE") != std::string_view::npos) return 0;
    return std::pow(10, -static_cast<double>(number.size() - point - 1));
}

}  // namespace

std::optional<double> parse_reply_number(std::string_view field, std::string_view unit) {
    field = trim(field);
    if (field.size() > 2 && field.front() == '#') return parse_non_decimal(field);
    const auto value = take_number(field);
    field = trim(field);
    if (field.ends_with("DC")) field.remove_suffix(2);
    if (!value || (!field.empty() && field != unit)) return std::nullopt;
    return std::abs(*value) < 9e37 ? *value : missing;
}

std::optional<bool> parse_reply_flag(std::string_view reply) {
    const auto number = parse_number(reply);
    if (number == 1 || equal_ignoring_case(reply, "ON") || equal_ignoring_case(reply, "YES")) return true;
    if (number == 0 || equal_ignoring_case(reply, "OFF") || equal_ignoring_case(reply, "NO")) return false;
    return std::nullopt;
}

std::optional<int> parse_error_code(std::string_view reply) {
    const auto denies_error = [](std::string_view text) {
        const std::string words = lower(without_quotes(text));
        return words == "no error" || words == "no errors";
    };
    const auto code = take_number(reply);
    if (!code) return denies_error(reply) ? std::optional(0) : std::nullopt;
    if (*code != std::round(*code) || std::abs(*code) > 1e9) return std::nullopt;
    reply = trim(reply);
    if (reply.empty() || reply.front() == ',') return static_cast<int>(*code);
    if (reply.front() == ':' || reply.front() == ';') reply = trim(reply.substr(1));
    // A reading with its unit, such as "0 A", must not pass for an empty queue.
    const bool is_text = *code == 0 ? denies_error(reply) : std::ranges::count_if(reply, is_letter) > 3;
    return is_text ? std::optional(static_cast<int>(*code)) : std::nullopt;
}

bool reads_back_as(std::string_view reply, std::string_view sent) {
    reply = without_quotes(trim(reply));
    if (const auto wanted = parse_number(sent)) {
        std::string_view unit = reply;
        if (const auto value = take_number(unit)) {
            const double rounding = resolution_of(reply.substr(0, reply.size() - unit.size()));
            return std::abs(*value - *wanted) <= 0.002 * std::abs(*wanted) + rounding;
        }
    }
    if (const auto wanted = parse_reply_flag(sent)) return parse_reply_flag(reply) == wanted;
    const std::string word = lower(without_quotes(sent));
    const bool has_long_form = std::ranges::all_of(word, is_letter) && word.size() >= 3;
    return has_long_form ? lower(reply).starts_with(word) : lower(reply) == word;
}

bool looks_like_identity(std::string_view line) {
    // A list of states, such as "CV,CV,ILIM", has commas too.
    const bool is_list_of_states =
        line.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ, ") == std::string_view::npos;
    return !is_list_of_states && is_letter(line.front()) && std::ranges::count(line, ',') >= 2;
}

bool is_bare_identity(std::string_view line, const std::vector<std::string>& patterns) {
    std::string_view after_number = line;
    const bool is_reading = take_number(after_number) && std::ranges::count_if(after_number, is_letter) <= 3;
    return !is_reading && !parse_reply_flag(line) && matches_identity(line, patterns);
}

bool matches_identity(std::string_view identity, const std::vector<std::string>& patterns) {
    const auto normalise = [](std::string_view text) { return replace_all(lower(text), ", ", ","); };
    return std::ranges::any_of(patterns, [&](const std::string& pattern) {
        return fnmatch(normalise(pattern).c_str(), normalise(identity).c_str(), 0) == 0;
    });
}

}  // namespace cellbench::instruments
