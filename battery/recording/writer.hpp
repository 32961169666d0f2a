#pragma once

#include <ostream>
#include <string>

#include "core/sample.hpp"

namespace cellbench {

/// Writes Battery Data Format CSV that RecordingReader reads back to the same numbers. The first
/// sample decides which per-cell columns there are.
class RecordingWriter {
public:
    explicit RecordingWriter(std::ostream& out) : out_(out) {}

    void write(const Sample& sample, double charge_ah);

private:
    std::ostream& out_;
    std::string line_;
    bool has_header_ = false;
};

}  // namespace cellbench
