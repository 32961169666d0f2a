#include "instruments/scpi/session.hpp"

#include <fmt/core.h>

#include "core/sample.hpp"
#include "core/text.hpp"

namespace cellbench {
namespace {

constexpr Duration reply_timeout = std::chrono::seconds(2);

}  // namespace

std::string ScpiSession::connect() {
    transport_->open(reply_timeout);
    send("*CLS");
    return std::string(query("*IDN?"));
}

void ScpiSession::send(std::string_view message) {
    transport_->write(outgoing_.assign(message).append("\n"), reply_timeout);
}

void ScpiSession::command(std::string_view message) {
    send(message);
    std::string_view reply = query("SYST:ERR?");
    const std::string_view error = reply;
    if (take_number(reply) != 0)
        throw BenchError(fmt::format("{} refused {}: {}", name_, quote(message), error));
}

std::string_view ScpiSession::query(std::string_view message) {
    incoming_.clear();
    send(message);
    const Duration deadline = clock_.now() + reply_timeout;
    while (!incoming_.ends_with('\n')) {
        if (!transport_->read_some(incoming_, deadline - clock_.now())) {
            throw LinkError(fmt::format("{} did not answer {}", name_, quote(message)));
        }
    }
    return trim(incoming_);
}

void ScpiSession::query_numbers(std::string_view message, std::span<double> values) {
    const std::string_view reply = query(message);
    std::string_view rest = reply;
    for (double& value : values) {
        const auto number = take_number(rest);
        if (!number || rest.empty() != (&value == &values.back())) {
            throw LinkError(fmt::format("{} answered {} with {}, expected {} numbers", name_, quote(message),
                                        quote(reply), values.size()));
        }
        value = std::abs(*number) < 9e37 ? *number : missing;
        rest.remove_prefix(rest.empty() ? 0 : 1);
    }
}

}  // namespace cellbench
