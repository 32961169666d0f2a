#pragma once

// A device file's `read`: which of a board's signals or an FMU's variables hold its answers.

#include <functional>

#include "core/signals.hpp"
#include "estimators/estimator.hpp"

namespace cellbench::estimators {

/// Where one value that is read belongs in the answer.
struct AnswerSlot {
    double CellEstimate::* field = nullptr;
    std::size_t entry = 0;               // for an output, the series position
    double factor = 1;                   // a state of health is kept as a capacity
    const SignalInfo* output = nullptr;  // in place of `field`

    void store(double value, std::span<CellEstimate> estimates, DeviceOutputs& outputs) const;
    bool is_flag() const { return output != nullptr && output->is_flag; }
};

struct AnswerMap {
    struct Source {
        const Node* name;
        std::size_t element;  // if it names an array
        Dimension dimension;
        AnswerSlot slot;
    };

    std::vector<Source> sources;
    std::size_t entries = 0;
    bool has_extremes = false;  // the entries are the least SOC and the most
};

Words answer_keys();

/// `count_values` tells how many values a name stands for, which is more than 1 for an array.
AnswerMap read_answer_map(const Fields& read, const Node& device, const EstimatorSetup& setup,
                          const std::function<std::size_t(const Node&)>& count_values);

}  // namespace cellbench::estimators
