#include "scenarios/recording_spec.hpp"

namespace cellbench {

RecordingSpec read_recording_spec(const Node& node, Reading& reading) {
    reading.store_as(node, "recording.csv");
    return {resolve_path(node)};
}

}  // namespace cellbench
