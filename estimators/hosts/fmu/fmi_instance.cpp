#include "estimators/hosts/fmu/fmi_instance.hpp"

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <limits>

#include <fmt/core.h>

namespace cellbench::estimators {
namespace {

// The functions of the two standards that are used here. A status is an int, and so is FMI 2's boolean.
struct Fmi2Callbacks {
    void (*log)(void* environment, const char* instance, int status, const char* category, const char* format,
                ...);
    void* (*allocate)(std::size_t count, std::size_t size);
    void (*release)(void* memory);
    void (*step_finished)(void* environment, int status);
    void* environment;
};
using Fmi2Instantiate = void*(const char* name, int kind, const char* guid, const char* resources_uri,
                              const Fmi2Callbacks* callbacks, int is_visible, int logs);
using Fmi2SetupExperiment = int(void* instance, int has_tolerance, double tolerance, double start_s,
                                int has_stop, double stop_s);
using Fmi2DoStep = int(void* instance, double time_s, double length_s, int never_goes_back);
using Fmi2Transfer = int(void* instance, const std::uint32_t* references, std::size_t count, void* values);

using Fmi3Log = void(void* environment, int status, const char* category, const char* message);
using Fmi3Instantiate = void*(const char* name, const char* token, const char* resources, bool is_visible,
                              bool logs, bool uses_event_mode, bool may_return_early,
                              const std::uint32_t* intermediates, std::size_t intermediate_count,
                              void* environment, Fmi3Log* log, void (*intermediate_update)());
using Fmi3EnterInitialization = int(void* instance, bool has_tolerance, double tolerance, double start_s,
                                    bool has_stop, double stop_s);
using Fmi3DoStep = int(void* instance, double time_s, double length_s, bool never_goes_back, bool* has_event,
                       bool* wants_to_end, bool* returned_early, double* reached_s);
using Fmi3Transfer = int(void* instance, const std::uint32_t* references, std::size_t count, void* values,
                         std::size_t value_count);

constexpr int fmi2_co_simulation = 1;
constexpr std::array<std::string_view, 6> fmi_statuses{"OK",    "Warning", "Discard",
                                                       "Error", "Fatal",   "Pending"};

void log_fmi2(void* /*environment*/, const char* /*instance*/, int /*status*/, const char* /*category*/,
              const char* format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (format) std::vfprintf(stderr, format, arguments);
    va_end(arguments);
    std::fputc('\n', stderr);
}

void log_fmi3(void* /*environment*/, int /*status*/, const char* /*category*/, const char* message) {
    if (message) std::fprintf(stderr, "%s\n", message);
}

/// An FMU may keep a pointer to these.
constexpr Fmi2Callbacks fmi2_callbacks{log_fmi2, std::calloc, std::free, nullptr, nullptr};

std::string file_uri(std::string_view path) {
    std::string uri = "file://";
    for (const char c : path) {
        const bool is_plain =
            is_letter(c) || is_digit(c) || std::string_view("/-._~").find(c) != std::string_view::npos;
        uri += is_plain ? std::string(1, c) : fmt::format("%{:02X}", static_cast<unsigned char>(c));
    }
    return uri;
}

/// Calls `action` with a value of the C type that stands for `type`.
void with_c_type(FmiType type, int version, const auto& action) {
    switch (type) {
        case FmiType::float32: return action(float{});
        case FmiType::float64: return action(double{});
        case FmiType::int8: return action(std::int8_t{});
        case FmiType::uint8: return action(std::uint8_t{});
        case FmiType::int16: return action(std::int16_t{});
        case FmiType::uint16: return action(std::uint16_t{});
        case FmiType::int32: return action(std::int32_t{});
        case FmiType::uint32: return action(std::uint32_t{});
        case FmiType::int64: return action(std::int64_t{});
        case FmiType::uint64: return action(std::uint64_t{});
        case FmiType::boolean: return version == 2 ? action(int{}) : action(std::uint8_t{});
    }
}

template <typename Number>
Number nearest_value(double value) {
    using Limits = std::numeric_limits<Number>;
    if (value <= static_cast<double>(Limits::lowest())) return Limits::lowest();
    if (value >= static_cast<double>(Limits::max())) return Limits::max();
    return static_cast<Number>(Limits::is_integer ? std::round(value) : value);
}

}  // namespace

std::string FmiInstance::full_name(std::string_view name) const {
    return fmt::format("fmi{}{}", version_, name);
}

template <typename Function>
Function* FmiInstance::require(std::string_view name) const {
    auto* function = library_.find<Function>(full_name(name));
    if (function == nullptr) throw BenchError("its library lacks " + full_name(name));
    return function;
}

FmiInstance::FmiInstance(const std::string& library, int version, const std::string& token,
                         const std::string& resources)
    : library_(library), version_(version), do_step_(require<void>("DoStep")) {
    if (version == 2) {
        instance_ = require<Fmi2Instantiate>("Instantiate")(
            "dut", fmi2_co_simulation, token.c_str(), file_uri(resources).c_str(), &fmi2_callbacks, 0, 0);
    } else {
        instance_ = require<Fmi3Instantiate>("InstantiateCoSimulation")(
            "dut", token.c_str(), (resources + "/").c_str(), false, false, false, false, nullptr, 0, nullptr,
            log_fmi3, nullptr);
    }
    if (instance_ == nullptr) throw BenchError("it refused to make an instance");
    if (version == 2)
        check(require<Fmi2SetupExperiment>("SetupExperiment")(instance_, 0, 0, 0, 0, 0), "SetupExperiment");
}

void FmiInstance::check(int status, std::string_view call) const {
    if (status == 0 || status == 1) return;
    const auto index = static_cast<std::size_t>(status);
    throw BenchError(fmt::format(
        "{} returned {}", full_name(call),
        index < fmi_statuses.size() ? full_name(fmi_statuses.at(index)) : std::to_string(status)));
}

FmiInstance::Access FmiInstance::access_to(const FmuPort& port, std::string_view name) const {
    std::string_view type = fmi3_type_names.at(static_cast<std::size_t>(port.type));
    if (version_ == 2 && port.type != FmiType::boolean)
        type = port.type == FmiType::float64 ? "Real" : "Integer";
    const std::string function = fmt::format("{}{}", port.role == FmiRole::read_only ? "Get" : "Set", type);
    return {port, fmt::format("{} of {}", function, quote(name)), require<void>(function)};
}

int FmiInstance::transfer(const Access& access) {
    const FmuPort& port = access.port;
    return version_ == 2
               ? reinterpret_cast<Fmi2Transfer*>(access.function)(instance_, &port.reference, 1, raw_.data())
               : reinterpret_cast<Fmi3Transfer*>(access.function)(instance_, &port.reference, 1, raw_.data(),
                                                                  port.count);
}

void FmiInstance::set(const Access& access, std::span<const double> values) {
    raw_.resize(values.size_bytes());
    const bool is_flag = access.port.type == FmiType::boolean;
    with_c_type(access.port.type, version_, [&]<typename Number>(Number raw) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            raw = is_flag ? static_cast<Number>(values[i] != 0) : nearest_value<Number>(values[i]);
            std::memcpy(&raw_[i * sizeof raw], &raw, sizeof raw);
        }
    });
    check(transfer(access), access.description);
}

void FmiInstance::get(const Access& access, std::span<double> values) {
    raw_.resize(values.size_bytes());
    check(transfer(access), access.description);
    with_c_type(access.port.type, version_, [&](auto raw) {
        for (std::size_t i = 0; i < values.size(); ++i) {
            std::memcpy(&raw, &raw_[i * sizeof raw], sizeof raw);
            values[i] = static_cast<double>(raw);
        }
    });
}

void FmiInstance::call(std::string_view name) {
    check(require<int(void*)>(name)(instance_), name);
}

void FmiInstance::enter_initialization() {
    constexpr std::string_view name = "EnterInitializationMode";
    version_ == 2 ? call(name)
                  : check(require<Fmi3EnterInitialization>(name)(instance_, false, 0, 0, false, 0), name);
}

void FmiInstance::step(double time_s, double length_s) {
    if (version_ == 2) {
        check(reinterpret_cast<Fmi2DoStep*>(do_step_)(instance_, time_s, length_s, 1), "DoStep");
        return;
    }
    bool has_event = false;
    bool wants_to_end = false;
    bool returned_early = false;
    double reached_s = 0;
    check(reinterpret_cast<Fmi3DoStep*>(do_step_)(instance_, time_s, length_s, true, &has_event,
                                                  &wants_to_end, &returned_early, &reached_s),
          "DoStep");
    if (wants_to_end) throw BenchError("fmi3DoStep asked to end the simulation");
}

void FmiInstance::end() {
    call("Terminate");
    require<void(void*)>("FreeInstance")(instance_);
}

}  // namespace cellbench::estimators
