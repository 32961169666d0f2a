#include "instruments/drivers/device_settings.hpp"

#include <algorithm>

#include "core/config/fields.hpp"

namespace cellbench::instruments {
namespace {

std::vector<SafetyInput> read_safety_inputs(const Node& parameters) {
    std::vector<SafetyInput> inputs;
    for (const char* key : {"emergency_stop", "door", "smoke"}) {
        const Node* node = parameters.find(key);
        if (node == nullptr || read_text(*node) == "none") continue;
        const auto channel = static_cast<unsigned>(read_count(*node, 1, 2000));
        if (std::ranges::count(inputs, channel, &SafetyInput::channel) > 0)
            node->fail("another input is on this channel too");
        inputs.push_back({key, channel});
    }
    const Node* normally_open = parameters.find("normally_open");
    for (const Node& name : normally_open ? read_one_or_list(*normally_open) : std::span<const Node>{}) {
        const auto input = std::ranges::find(inputs, read_text(name), &SafetyInput::key);
        if (input == inputs.end())
            name.fail_expecting("one of the inputs that has a channel: emergency_stop, door or smoke");
        input->trips_when_on = true;
    }
    return inputs;
}

}  // namespace

DeviceSettings read_device_settings(const Node* parameters) {
    using enum DeviceSettings::Watchdog;
    DeviceSettings settings;
    if (parameters == nullptr) return settings;
    const auto read_whole = [&](const char* key, std::size_t least, std::size_t most, unsigned& value) {
        if (const Node* node = parameters->find(key))
            value = static_cast<unsigned>(read_count(*node, least, most));
    };
    read_whole("channel", 1, 65535, settings.channel);
    read_whole("station", 0, 32, settings.station);
    read_whole("unit", 1, 247, settings.unit);
    read_whole("contactor", 1, 255, settings.contactor);
    if (const Node* node = parameters->find("framing"))
        settings.is_rtu = read_choice<std::optional<bool>>(
            *node, "framing", {{"auto", std::nullopt}, {"tcp", false}, {"rtu", true}});
    if (const Node* node = parameters->find("power_event")) settings.switches_power = read_flag(*node);
    if (const Node* node = parameters->find("watchdog"))
        settings.watchdog = read_choice<DeviceSettings::Watchdog>(
            *node, "watchdog", {{"none", none}, {"wago", wago}, {"pulse", pulse}});
    if (const Node* node = parameters->find("sourced_current"))
        settings.reads_sourced_as_negative =
            read_choice<bool>(*node, "sign", {{"positive", false}, {"negative", true}});
    if (const Node* node = parameters->find("fault_relays")) settings.has_fault_relays = read_flag(*node);
    settings.inputs = read_safety_inputs(*parameters);
    return settings;
}

}  // namespace cellbench::instruments
