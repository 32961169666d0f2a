#pragma once

#include <sstream>

#include <gtest/gtest.h>
#include <rapidcheck.h>

namespace cellbench {

/// Checks a RapidCheck property on the same cases at every run, and shrinks a failure.
void check_property(int cases, const auto& property) {
    const rc::detail::TestParams parameters{.seed = 1, .maxSuccess = cases};
    const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata{}, parameters);
    std::ostringstream report;
    rc::detail::printResultMessage(result, report);
    EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << report.str();
}

inline int any_whole(int least, int most) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
}

inline double any_real(double least, double most) {
    return least + (most - least) * any_whole(0, 10'000) / 10'000;
}

/// `text` with a few bytes changed, removed or doubled.
inline std::string any_mutation(std::string text) {
    for (int edits = any_whole(1, 4); edits > 0 && !text.empty(); --edits) {
        const auto at = static_cast<std::size_t>(any_whole(0, static_cast<int>(text.size()) - 1));
        const auto length = static_cast<std::size_t>(any_whole(1, 12));
        switch (any_whole(0, 3)) {
            case 0: text[at] = static_cast<char>(any_whole(0, 255)); break;
            case 1: text[at] = *rc::gen::elementOf(std::string("0123456789-.e{}[]:,$*&%\n ")); break;
            case 2: text.erase(at, length); break;
            default: text.insert(at, text.substr(at, length));
        }
    }
    return text;
}

}  // namespace cellbench
