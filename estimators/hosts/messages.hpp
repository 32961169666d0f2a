#pragma once

// What goes between cellbench and the copy of itself that has loaded a plugin or an FMU. Both are the same
// executable, so values go as they lie in memory. On the pipe, a message follows its length. An empty one
// only says that calls are still returning.

#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <type_traits>

#include "core/clock.hpp"
#include "core/error.hpp"

namespace cellbench::estimators {

using MessageLength = std::uint32_t;

class MessageWriter {
public:
    /// Begins the next message, in the memory of the last.
    MessageWriter& clear() {
        bytes_.resize(sizeof(MessageLength));
        return *this;
    }

    template <typename Value>
        requires std::is_trivially_copyable_v<Value>
    MessageWriter& add(const Value& value) {
        return add_bytes({reinterpret_cast<const char*>(&value), sizeof value});
    }
    MessageWriter& add_numbers(std::span<const double> numbers) {
        return add_bytes({reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()});
    }
    MessageWriter& add_text(std::string_view text) { return add(text.size()).add_bytes(text); }

    std::size_t size() const { return bytes_.size(); }

    /// The message with its length in front.
    std::string_view framed() {
        const auto length = static_cast<MessageLength>(bytes_.size() - sizeof(MessageLength));
        std::memcpy(bytes_.data(), &length, sizeof length);
        return bytes_;
    }

private:
    MessageWriter& add_bytes(std::string_view bytes) {
        bytes_.append(bytes);
        return *this;
    }

    std::string bytes_ = std::string(sizeof(MessageLength), '\0');
};

class MessageReader {
public:
    explicit MessageReader(std::string_view bytes) : rest_(bytes) {}

    template <typename Value>
        requires std::is_trivially_copyable_v<Value>
    Value take() {
        Value value{};
        take_bytes(sizeof value).copy(reinterpret_cast<char*>(&value), sizeof value);
        return value;
    }
    void take_numbers(std::span<double> numbers) {
        take_bytes(numbers.size_bytes()).copy(reinterpret_cast<char*>(numbers.data()), numbers.size_bytes());
    }
    std::string_view take_text() { return take_bytes(take<std::size_t>()); }

    bool empty() const { return rest_.empty(); }

private:
    std::string_view take_bytes(std::size_t count) {
        if (count > rest_.size())
            throw BenchError("it has overwritten the memory of the process that runs it");
        const std::string_view bytes = rest_.substr(0, count);
        rest_.remove_prefix(count);
        return bytes;
    }

    std::string_view rest_;
};

/// The length of the first message in `received`, with its own; 0 if not all of it has come.
inline std::size_t whole_message_bytes(std::string_view received) {
    if (received.size() < sizeof(MessageLength)) return 0;
    const std::size_t bytes = sizeof(MessageLength) + MessageReader(received).take<MessageLength>();
    return bytes <= received.size() ? bytes : 0;
}

/// How often the child sends an empty message during a long row of calls, each of which has this timeout.
constexpr Duration heartbeat_period(Duration timeout) {
    return timeout / 100;
}

}  // namespace cellbench::estimators
