#pragma once

#include <memory>
#include <span>

#include "instruments/transport/transport.hpp"

namespace cellbench {

/// SCPI messages over a transport.
class ScpiSession {
public:
    ScpiSession(std::string name, std::unique_ptr<Transport> transport, Clock& clock)
        : name_(std::move(name)), transport_(std::move(transport)), clock_(clock) {}

    /// Opens the link and returns the answer to *IDN?.
    std::string connect();

    /// Sends settings, and throws if the error queue then holds anything.
    void command(std::string_view message);

    /// The reply, valid until the next call.
    std::string_view query(std::string_view message);

    /// Fills `values` from a reply of exactly that many numbers. Overload marks become `missing`.
    void query_numbers(std::string_view message, std::span<double> values);

private:
    void send(std::string_view message);

    std::string name_;
    std::unique_ptr<Transport> transport_;
    Clock& clock_;
    std::string outgoing_;
    std::string incoming_;
};

}  // namespace cellbench
