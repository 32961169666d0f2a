#include <algorithm>

#include "estimators/hosts/child_host.hpp"
#include "estimators/hosts/fmu/fmi_instance.hpp"

namespace cellbench::estimators {
namespace {

/// Variables, and all their values in one row.
struct PortRow {
    std::vector<FmiInstance::Access> ports;
    std::vector<double> values;

    PortRow(MessageReader& request, const FmiInstance& instance) {
        for (auto left = request.take<std::size_t>(); left > 0; --left) {
            const auto port = request.take<FmuPort>();
            ports.push_back(instance.access_to(port, request.take_text()));
            values.resize(values.size() + port.count);
        }
    }

    bool has(FmiRole role) const {
        return std::ranges::any_of(ports, [&](const auto& access) { return access.port.role == role; });
    }

    /// Sets the variables of this role, or gets them if they are read.
    void transfer(FmiRole role, FmiInstance& instance) {
        std::size_t first = 0;
        for (const FmiInstance::Access& access : ports) {
            const auto own = std::span(values).subspan(first, access.port.count);
            first += own.size();
            if (access.port.role != role) continue;
            role == FmiRole::read_only ? instance.get(access, own) : instance.set(access, own);
        }
    }
};

void initialize_fmu(FmiInstance& instance, PortRow& sent) {
    if (sent.has(FmiRole::structural_parameter)) {
        instance.call("EnterConfigurationMode");
        sent.transfer(FmiRole::structural_parameter, instance);
        instance.call("ExitConfigurationMode");
    }
    sent.transfer(FmiRole::parameter, instance);
    instance.enter_initialization();
    sent.transfer(FmiRole::input, instance);
    instance.call("ExitInitializationMode");
}

}  // namespace

void host_fmu(const std::string& library, ParentLink& link) {
    std::optional<MessageReader> request = link.receive();
    if (!request) return;
    const auto timeout = request->take<Duration>();
    const auto version = request->take<int>();
    const std::string token(request->take_text());
    FmiInstance instance(library, version, token, std::string(request->take_text()));
    PortRow sent(*request, instance);
    PortRow read(*request, instance);
    request->take_numbers(sent.values);
    initialize_fmu(instance, sent);

    for (MessageWriter answer; request; request = link.receive()) {
        while (!request->empty()) {
            link.keep_alive(timeout);
            const auto time_s = request->take<double>();
            const auto length_s = request->take<double>();
            request->take_numbers(sent.values);
            sent.transfer(FmiRole::input, instance);
            if (length_s > 0) instance.step(time_s, length_s);
        }
        read.transfer(FmiRole::read_only, instance);
        link.send(answer.clear().add_numbers(read.values));
    }
    instance.end();
}

}  // namespace cellbench::estimators
