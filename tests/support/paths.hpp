#pragma once

#include <filesystem>
#include <string>

namespace cellbench {

std::filesystem::path source_path(const std::string& name);

/// The cellbench that was built with these tests.
std::string program_path();

/// Other people's data, which is kept beside the checkout and not in it.
inline std::string shared_path(const std::string& name = "") {
    return source_path("../shared/" + name).lexically_normal().string();
}

}  // namespace cellbench

#define SKIP_WITHOUT_SHARED()                                              \
    if (!std::filesystem::exists(::cellbench::shared_path("contract.md"))) \
    GTEST_SKIP() << "skipped: there is no ../shared"
