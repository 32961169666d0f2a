#include "instruments/drivers/scpi_device.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

#include "instruments/scpi/reply.hpp"

namespace cellbench::instruments {
namespace {

constexpr int max_queued_errors = 40;
constexpr Duration configuration_time = std::chrono::seconds(1);

}  // namespace

ScpiDevice::ReadBack read_back_of(const ScpiCommand& command, std::string_view text) {
    if (command.is_query) return {std::string(text), command.expected, command.advice};
    const auto blank = text.find(' ');
    const auto value = text.find_last_of(" ,");
    return {fmt::format("{}?{}", text.substr(0, blank), text.substr(blank, value - blank)),
            command.expected.empty() ? std::string(text.substr(value + 1)) : command.expected,
            command.advice};
}

void ScpiDevice::throw_if_wrong_instrument() const {
    if (wrong_identity_.empty()) return;
    throw WrongInstrument(fmt::format("{}: it says that it is \"{}\", expected {} for the driver {}",
                                      context().label, printable(wrong_identity_),
                                      quote(profile_.identities.front()), profile_.name));
}

bool ScpiDevice::reconnect() {
    throw_if_wrong_instrument();
    if (session_.is_synchronised() && is_initialised_) return false;
    const auto turn = session_.take_turn();
    is_initialised_ = false;
    const std::string answer = session_.identify(profile_.identities);
    // Once the identity is known, a different answer may be a link error, so it is reported as one.
    if (!identity_.empty() && answer != identity_) session_.reject("*IDN?", quote(identity_));
    if (!matches_identity(answer, profile_.identities)) {
        if (printable(answer) != answer) session_.reject("*IDN?", "plain text");
        wrong_identity_ = answer;
        session_.close();
        throw_if_wrong_instrument();
    }
    identity_ = answer;
    send_unverified(profile_.scpi.connect);
    is_initialised_ = true;
    return true;
}

Turn<ScpiSession> ScpiDevice::take_turn() {
    auto turn = session_.take_turn();
    if (session_.is_synchronised() && session_.take_use_by_others()) drain_errors();
    return turn;
}

void ScpiDevice::render(const ScpiCommand& command, std::string& text) const {
    command.text.render(variables, profile_.scpi.digits, text);
}

void ScpiDevice::send_unverified(const ScpiCommands& commands) {
    throw_if_wrong_instrument();
    std::string text;
    for (const ScpiCommand& command : commands) {
        render(command, text);
        if (!command.is_query) session_.send(text);
    }
}

void ScpiDevice::run(const ScpiCommand& command, const std::string& text) {
    if (!command.is_query) session_.send(text);
    if (!command.is_query && !command.is_read_back) return;
    const ReadBack read_back = read_back_of(command, text);
    if (std::ranges::count(unsupported_queries_, read_back.query) > 0) return;
    if (reads_back_as(session_.query(read_back.query), read_back.expected)) return;

    // Some instruments occasionally drop a command without an error, so try once more.
    if (!command.is_query) session_.send(text);
    const std::string reply(session_.query(read_back.query));
    if (reads_back_as(reply, read_back.expected)) return;
    require_no_errors(text);
    context().fail(fmt::format("{} answers {}, expected {}{}{}", read_back.query, quote(reply),
                               read_back.expected, command.advice.empty() ? "" : "; ", command.advice));
}

/// A timeout is not a link fault if the instrument reports the query as an undefined header (-113). For an
/// optional query any error will do, and so will silence where there is no error queue.
bool ScpiDevice::knows(const std::string& query, bool is_optional, std::string_view consequence) {
    if (std::ranges::count(unsupported_queries_, query) > 0) return false;
    const auto turn = take_turn();
    try {
        session_.query(query);
        return true;
    } catch (const LinkError&) {
        reconnect();
        const std::string error = drain_errors();
        const bool may_be_unknown = is_optional && (!error.empty() || profile_.scpi.error_query.empty());
        if (!error.starts_with("-113") && !may_be_unknown) throw;
    }
    unsupported_queries_.push_back(query);
    context().warn(fmt::format("it does not know {}, so {}", query, consequence));
    return false;
}

bool ScpiDevice::applies(const ScpiCommand& command) const {
    const double trip_v = variables[Variable::trip_voltage_high];
    if (trip_v <= command.above_v || trip_v > command.up_to_v) return false;
    if (!matches_identity(identity_, command.not_on)) return true;
    if (!command.advice.empty()) context().warn(command.advice);
    return false;
}

ScpiDevice::Outcome ScpiDevice::run_checked(const ScpiCommand& command, const std::string& text) {
    if (command.is_query && command.is_optional && !knows(text, true, "that is not checked"))
        return Outcome::refused;
    const bool is_confirmed =
        command.is_query ||
        (command.is_read_back &&
         knows(read_back_of(command, text).query, command.is_optional, "that setting is not read back"));
    run(command, text);
    if (is_confirmed || !command.is_optional) {
        require_no_errors(text);
    } else if (const std::string error = drain_errors(); !error.empty()) {
        context().warn(
            fmt::format("it refused {}, so that setting stays as it was found: {}", quote(text), error));
        return Outcome::refused;
    }
    return is_confirmed ? Outcome::confirmed : Outcome::taken;
}

std::vector<ScpiDevice::ReadBack> ScpiDevice::run_each(const ScpiCommands& commands,
                                                       std::vector<std::string>* taken) {
    const auto turn = take_turn();
    std::vector<ReadBack> confirmed;
    std::string text;
    for (const ScpiCommand& command : commands) {
        if (!applies(command)) continue;
        render(command, text);
        const Outcome outcome = run_checked(command, text);
        if (outcome == Outcome::confirmed) confirmed.push_back(read_back_of(command, text));
        if (outcome != Outcome::refused && !command.is_query && taken != nullptr) taken->push_back(text);
    }
    return confirmed;
}

std::string ScpiDevice::drain_errors() {
    const auto turn = session_.take_turn();
    std::string first;
    for (int count = 0; !profile_.scpi.error_query.empty(); ++count) {
        const std::string_view reply = session_.query(profile_.scpi.error_query, configuration_time);
        const auto code = parse_error_code(reply);
        if (!code) session_.reject(profile_.scpi.error_query, "an error code");
        if (*code == 0) break;
        if (first.empty()) first = printable(reply);
        if (count == max_queued_errors) context().fail("its error queue never empties: " + first);
    }
    return first;
}

void ScpiDevice::require_no_errors(std::string_view sent) {
    const std::string error = drain_errors();
    if (!error.empty()) context().fail(fmt::format("it refused {}: {}", quote(sent), error));
}

bool ScpiDevice::query_flag(std::string_view query) {
    const auto turn = session_.take_turn();
    const auto flag = parse_reply_flag(session_.query(query));
    if (!flag) session_.reject(query, "0, 1, OFF or ON");
    return *flag;
}

double ScpiDevice::query_number(std::string_view query, std::string_view unit) {
    const auto turn = session_.take_turn();
    const std::string_view reply = session_.query(query);
    if (const auto flag = parse_reply_flag(reply)) return *flag ? 1 : 0;
    const double value = parse_field(query, reply, unit);
    if (is_missing(value)) session_.reject(query, "a finite number");
    return value;
}

const Words& ScpiDevice::query_fields(std::string_view query, std::size_t count, Duration extra_time) {
    const auto turn = session_.take_turn();
    std::string_view rest = session_.query(query, extra_time);
    fields_.clear();
    // For fields longer than about ten characters, find() is faster than find_either().
    const bool is_long_list = rest.size() > 10 * count && rest.find(';') == std::string_view::npos;
    const auto next_end = [&] { return is_long_list ? rest.find(',') : find_either(rest, ',', ';'); };
    for (auto end = next_end(); end != std::string_view::npos; end = next_end()) {
        fields_.push_back(rest.substr(0, end));
        rest.remove_prefix(end + 1);
    }
    fields_.push_back(rest);
    if (fields_.size() != count) session_.reject(query, fmt::format("{} values", count));
    return fields_;
}

double ScpiDevice::parse_field(std::string_view query, std::string_view field, std::string_view unit) {
    // Nearly every field is a bare number, and a large pack has thousands in each reading.
    double bare = 0;
    const auto [end, error] = std::from_chars(field.begin(), field.end(), bare);
    if (error == std::errc() && end == field.end() && any_value.contains(bare)) return bare;

    const auto value = parse_reply_number(field, unit);
    if (!value) session_.reject(query, unit.empty() ? "a number" : fmt::format("a number of {}", unit));
    return *value;
}

void ScpiDevice::release() {
    SharedLink* shared = session_.shared();
    if (session_.is_synchronised() && is_initialised_ && !profile_.scpi.release.empty()) {
        const auto turn = session_.take_turn();
        if (shared == nullptr || !shared->has_company()) send_unverified(profile_.scpi.release);
        if (shared != nullptr)
            shared->leave();  // within the turn, so that the next one knows if it is the last
    }
    if (shared != nullptr) shared->leave();
    session_.close();
}

}  // namespace cellbench::instruments
