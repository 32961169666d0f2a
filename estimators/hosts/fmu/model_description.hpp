#pragma once

// The parts of an FMU's modelDescription.xml that co-simulation needs, for FMI 2 and FMI 3.

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace cellbench::estimators {

/// FMI 3's types of numbers. FMI 2 has float64, int32 and boolean.
enum class FmiType { float32, float64, int8, uint8, int16, uint16, int32, uint32, int64, uint64, boolean };

constexpr std::array<std::string_view, 11> fmi3_type_names{"Float32", "Float64", "Int8",   "UInt8",
                                                           "Int16",   "UInt16",  "Int32",  "UInt32",
                                                           "Int64",   "UInt64",  "Boolean"};

/// When a variable can be set.
enum class FmiRole { structural_parameter, parameter, input, read_only };

struct FmiVariable {
    /// One dimension of an array: a size, or the variable that holds it.
    struct Extent {
        double size = 0;
        std::optional<std::uint32_t> reference;
    };

    std::string name;
    std::uint32_t reference = 0;
    std::optional<FmiType> type;  // empty if it is not a number
    FmiRole role = FmiRole::read_only;
    bool is_output = false;
    std::string unit;
    std::vector<double> start;
    std::vector<Extent> extents;
};

struct ModelDescription {
    int version = 0;
    std::string token;       // FMI 2 calls it the GUID
    std::string identifier;  // names the shared library
    bool takes_variable_steps = false;
    std::vector<FmiVariable> variables;
};

/// Throws InputError unless the file is a co-simulation FMU of FMI 2 or 3.
ModelDescription read_model_description(const std::filesystem::path& fmu);

}  // namespace cellbench::estimators
