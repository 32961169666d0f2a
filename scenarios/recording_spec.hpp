#pragma once

#include <filesystem>

#include "core/reading.hpp"

namespace cellbench {

/// Measured data that is played in place of a bench.
struct RecordingSpec {
    std::filesystem::path path;
};

RecordingSpec read_recording_spec(const Node& node, Reading& reading);

}  // namespace cellbench
