#pragma once

#include "tests/support/workspace.hpp"

namespace cellbench {

/// A workspace that holds a copy of estimators/examples.
class Examples : public Workspace {
public:
    Examples() { std::filesystem::copy(source_path("estimators/examples"), path()); }

    testing::AssertionResult make(const std::string& target) const {
        const Finished made = execute({"make", "-B", "CELLBENCH=" + program_path(),
                                       "INCLUDE=" + source_path("estimators/include").string(), target});
        return made.status == 0 ? testing::AssertionSuccess() : testing::AssertionFailure() << made.err;
    }
};

}  // namespace cellbench
