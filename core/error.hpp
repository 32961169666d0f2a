#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace cellbench {

/// Where in the user's input something stands. Parts that are not known stay empty.
struct Location {
    std::string file;
    long line = 0;
    std::string key;

    /// "file:line: key: message"
    std::string describe(std::string_view message) const;
};

/// Bad usage or input, found before anything ran.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
    InputError(const Location& location, std::string_view cause)
        : std::runtime_error(location.describe(cause)) {}
};

/// The bench cannot go on: an instrument, its link or the storage failed.
class BenchError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// A safety limit has acted: one of the run's, or an instrument's own protection.
class SafetyTrip : public BenchError {
public:
    using BenchError::BenchError;
};

/// The system's words for an errno value.
std::string system_message(int error_number);

}  // namespace cellbench
