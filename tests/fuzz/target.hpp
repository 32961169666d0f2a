#pragma once

#include <cstdint>
#include <string_view>

#include "core/error.hpp"

/// Makes `function`, which takes text, the one that libFuzzer calls. Refusing the text is no fault.
#define FUZZ_TARGET(function)                                                           \
    extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) { \
        try {                                                                           \
            function(std::string_view(reinterpret_cast<const char*>(data), size));      \
        } catch (const cellbench::InputError&) {                                        \
            return 0;                                                                   \
        }                                                                               \
        return 0;                                                                       \
    }
