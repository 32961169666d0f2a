#pragma once

#include <gmock/gmock.h>

#include "core/error.hpp"

namespace cellbench {

using testing::HasSubstr;

/// The message of the `Error` that `action` throws.
template <typename Error = InputError>
std::string refusal(const auto& action) {
    try {
        action();
    } catch (const Error& error) {
        return error.what();
    }
    return "(it was accepted)";
}

}  // namespace cellbench
