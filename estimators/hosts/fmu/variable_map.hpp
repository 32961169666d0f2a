#pragma once

// Joins a device file's `send` and `read` to an FMU's variables.

#include "estimators/hosts/answer_map.hpp"
#include "estimators/hosts/fmu/fmu.hpp"
#include "estimators/hosts/sent_value.hpp"

namespace cellbench::estimators {

class VariableMap {
public:
    struct Mapped {
        std::string name;
        FmuPort port;
    };

    VariableMap(const ModelDescription& model, const Node& device, const Fields& fields,
                const EstimatorSetup& setup);

    const std::vector<Mapped>& sent() const { return sent_; }
    const std::vector<Mapped>& read() const { return read_; }
    bool has_extremes() const { return has_extremes_; }
    bool sends_brown_out() const { return sends_brown_out_; }

    /// The values of all that is sent, in order. A missing reading leaves the value before it, or at first
    /// the variable's start value, since one NaN would stay in a model's states for good.
    std::span<const double> values_for(const DeviceInput& input);

    /// `values` are those of all that is read, in order.
    void store(std::span<const double> values, std::vector<CellEstimate>& estimates,
               DeviceOutputs& outputs) const;
    std::size_t read_values() const { return read_values_; }

private:
    struct Input {
        std::size_t index;  // in values_
        SentValue value;
        Unit unit;
    };
    struct Output {
        std::size_t index;  // in the values that are read
        AnswerSlot slot;
        Unit unit;
    };

    void add_sent(const FmiVariable& variable, std::size_t count, const Node& item,
                  const EstimatorSetup& setup);
    void add_read(const FmiVariable& variable, std::size_t count, const AnswerMap::Source& source);

    std::vector<Mapped> sent_;
    std::vector<Mapped> read_;
    std::vector<Input> inputs_;
    std::vector<Output> outputs_;
    std::vector<double> values_;
    std::size_t read_values_ = 0;
    std::size_t entries_ = 0;
    bool has_extremes_ = false;
    bool sends_brown_out_ = false;
};

}  // namespace cellbench::estimators
