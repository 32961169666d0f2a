#include "instruments/drivers/profile.hpp"

#include <algorithm>

#include "instruments/drivers/factory.hpp"
#include "instruments/drivers/signal_map.hpp"
#include "instruments/scpi/reply.hpp"

namespace cellbench::instruments {
namespace {

const Words& link_keys() {
    static const Words keys{"timeout",      "spacing", "terminator", "serial_terminator", "baud",
                            "flow",         "bitrate", "node",       "acknowledgement",   "prompt",
                            "ends_with_nul"};
    return keys;
}

Node& find_or_add_entry(Node& map, const Node& like, const std::string& key) {
    const auto found = std::ranges::find(map.items, key, &Node::key);
    if (found != map.items.end()) return *found;
    Node& added = map.items.emplace_back(like);
    added.kind = Node::Kind::map;
    added.items.clear();
    added.key = key;
    return added;
}

/// An entry with an identity and ratings of its own is a sibling model, whose ranges are not the profile's.
void forget_ranges_of_another_model(Node& root, const Node& overrides) {
    if (!overrides.find("identity") || !overrides.find("ratings") || !root.find("ratings")) return;
    std::erase_if(find_or_add_entry(root, root, "ratings").items,
                  [](const Node& item) { return item.key == "ranges"; });
}

/// Values keep their source locations, so an error names the file in which each was written.
void apply_overrides(Node& root, const Node& overrides) {
    forget_ranges_of_another_model(root, overrides);
    for (const Node& item : overrides.items) {
        if (std::ranges::count(link_keys(), item.key) > 0) {
            find_or_add_entry(find_or_add_entry(root, item, "link"), item, item.key) = item;
        } else if (item.key == "identity") {
            find_or_add_entry(root, item, item.key) = item;
        } else if (item.key == "ratings" || item.key == "accuracy" || item.key == "parameters") {
            Node& section = find_or_add_entry(root, item, item.key);
            Words known;
            for (const Node& parameter : section.items) known.push_back(parameter.key);
            if (item.key == "parameters") const Fields checked(item, known);
            for (const Node& value : read_map(item)) find_or_add_entry(section, value, value.key) = value;
        }
    }
}

Duration duration_or(const Fields& fields, std::string_view key, Range allowed_s, Duration fallback) {
    return to_duration(fields.quantity_or(key, Dimension::time, allowed_s, to_seconds(fallback)));
}

std::string read_terminator(const Node& node) {
    return read_choice<const char*>(node, "terminator", {{"LF", "\n"}, {"CRLF", "\r\n"}, {"CR", "\r"}});
}

/// Text that could be the start of a reading would take digits off it, or hide it.
std::string read_chatter(const Node& node) {
    const std::string text(trim(read_text(node)));
    std::string_view rest = text;
    if (text.empty() || text.find_first_of("+-.") == 0 || take_number(rest) || parse_reply_flag(text))
        node.fail_expecting("text that no reading or state can begin with");
    return text;
}

ReplyHabits read_reply_habits(const Fields& fields) {
    ReplyHabits habits;
    if (const Node* given = fields.find("acknowledgement"))
        habits.acknowledgement = given->text == "none" ? "" : read_chatter(*given);
    if (const Node* given = fields.find("prompt")) habits.prompt = read_chatter(*given);
    if (const Node* given = fields.find("ends_with_nul")) habits.ends_with_nul = read_flag(*given);
    return habits;
}

LinkSettings read_link(const Node& node) {
    using enum SerialSettings::Flow;
    const Fields fields(node, link_keys());
    LinkSettings link;
    // The upper bounds keep every wait shorter than the guardian's timeout.
    link.scpi.timeout = duration_or(fields, "timeout", {0.01, 2}, link.scpi.timeout);
    link.scpi.spacing = duration_or(fields, "spacing", {0, 0.5}, {});
    link.scpi.habits = read_reply_habits(fields);
    if (const Node* given = fields.find("serial_terminator"))
        link.serial_terminator = read_terminator(*given);
    if (const Node* given = fields.find("terminator"))
        link.serial_terminator = link.scpi.terminator = read_terminator(*given);
    if (const Node* given = fields.find("baud"))
        link.serial.baud = static_cast<unsigned>(read_count(*given, 300, 4'000'000));
    if (const Node* given = fields.find("flow")) {
        link.serial.flow = read_choice<SerialSettings::Flow>(
            *given, "flow control", {{"none", none}, {"xon-xoff", xon_xoff}, {"rts-cts", rts_cts}});
    }
    if (const Node* given = fields.find("bitrate"))
        link.bitrate = static_cast<unsigned>(read_count(*given, 10'000, 1'000'000));
    if (const Node* given = fields.find("node")) link.node = static_cast<unsigned>(read_count(*given, 0, 7));
    return link;
}

std::vector<VoltageRange> read_voltage_ranges(const Node& list) {
    std::vector<VoltageRange> ranges;
    for (const Node& node : read_list(list)) {
        const Fields fields(node, {"voltage", "up_to", "current"});
        const double nominal_v = read_quantity(fields.require("voltage"), Dimension::voltage, positive);
        ranges.push_back({nominal_v, fields.quantity_or("up_to", Dimension::voltage, positive, nominal_v),
                          fields.quantity_or("current", Dimension::current, positive, unbounded)});
    }
    std::ranges::sort(ranges, {}, &VoltageRange::up_to_v);
    return ranges;
}

Ratings read_source_ratings(const Node& node) {
    const Fields fields(node, {"voltage", "charge_current", "discharge_current", "least_current", "power",
                               "ranges", "relay_life"});
    Ratings ratings;
    if (const Node* volts = fields.find("voltage")) {
        ratings.voltage_v = volts->is_list() ? read_range(*volts, Dimension::voltage, not_negative)
                                             : Range{0, read_quantity(*volts, Dimension::voltage, positive)};
    }
    ratings.current_a = {
        -fields.quantity_or("discharge_current", Dimension::current, not_negative, unbounded),
        fields.quantity_or("charge_current", Dimension::current, not_negative, unbounded)};
    ratings.least_current_a = fields.quantity_or("least_current", Dimension::current, not_negative, 0);
    ratings.power_w = fields.quantity_or("power", Dimension::power, positive, unbounded);
    if (const Node* ranges = fields.find("ranges")) ratings.ranges = read_voltage_ranges(*ranges);
    if (const Node* life = fields.find("relay_life"); life && life->text != "none")
        ratings.relay_life_scans = read_number(*life, {1, any_value.high});
    return ratings;
}

StatedAccuracy read_accuracy(const Node* node, Dimension dimension, Range rating) {
    if (node == nullptr) return {};
    const Fields fields(*node, {"share", "offset", "of_rating"});
    if (const Node* share = fields.find("of_rating"); share && !std::isfinite(rating.high - rating.low)) {
        share->fail("there is no rating for this to be a share of");
    }
    StatedAccuracy accuracy;
    accuracy.of_reading = {fields.quantity_or("share", Dimension::fraction, zero_to_one, 0),
                           fields.quantity_or("offset", dimension, not_negative, 0)};
    accuracy.of_rating = fields.quantity_or("of_rating", Dimension::fraction, zero_to_one, 0);
    return accuracy;
}

Capabilities read_capabilities(const Fields& fields, Role role) {
    Capabilities capabilities;
    if (const Node* ratings = fields.find("ratings")) capabilities.ratings = read_source_ratings(*ratings);
    if (role == Role::source || role == Role::meter || role == Role::cell_emulator) {
        // Accuracy is required: without it the instrument would count as perfect, and checks would trust it.
        const Fields stated(fields.require("accuracy"),
                            {"voltage", "current", "temperature", "rest_current"});
        if (const Node* rest = stated.find("rest_current"))
            capabilities.rest_current_a = read_quantity(*rest, Dimension::current, not_negative);
        const Node* current = role == Role::meter ? stated.find("current") : &stated.require("current");
        capabilities.voltage =
            read_accuracy(&stated.require("voltage"), Dimension::voltage, capabilities.ratings.voltage_v);
        capabilities.current = read_accuracy(current, Dimension::current, capabilities.ratings.current_a);
        capabilities.temperature =
            read_accuracy(stated.find("temperature"), Dimension::temperature_change, {});
    }
    if (const Node* node = fields.find("time")) {
        const Fields time(*node, {"read", "channel", "set", "settle", "update"});
        const auto read = [&](std::string_view key) { return duration_or(time, key, {0, 60}, {}); };
        capabilities.timing = {read("read"), read("channel"), read("set"), read("settle"), read("update")};
    }
    if (const Node* flag = fields.find("reads_when_off")) capabilities.reads_when_off = read_flag(*flag);
    if (const Node* flag = fields.find("bounds_voltage")) {
        capabilities.bounds_high_voltage_only = flag->text == "high";
        capabilities.bounds_voltage = flag->text != "high" && read_flag(*flag);
    }
    return capabilities;
}

std::vector<Range> read_channel_ranges(const Node* list) {
    if (list == nullptr) return {{1, 1}};
    std::vector<Range> ranges;
    for (const Node& entry : read_one_or_list(*list)) ranges.push_back(read_integer_range(entry, 200'000));
    return ranges;
}

bool mentions(const Node* node, std::string_view text) {
    return node != nullptr &&
           (lower(node->text).find(text) != std::string::npos ||
            std::ranges::any_of(node->items, [&](const Node& item) { return mentions(&item, text); }));
}

/// 0 unless its commands leave the other channels alone.
unsigned read_source_channel(const Node& root, const DriverProfile& profile) {
    if (profile.protocol == Protocol::maccor) return profile.device.channel;
    const Node* parameters = root.find("parameters");
    const Node* channel = parameters ? parameters->find("channel") : nullptr;
    if (profile.role != Role::source || profile.protocol != Protocol::scpi || channel == nullptr) return 0;
    const auto names_channel = [](const Node& command) { return mentions(&command, "$channel"); };
    if (!std::ranges::all_of(root.find("output")->items, names_channel) ||
        !names_channel(*root.find("read")) || mentions(&root, "*rst"))
        return 0;
    const double number = parse_number(channel->text).value_or(0);
    return Range{1, 65535}.contains(number) ? static_cast<unsigned>(number) : 0;
}

/// Nothing else keeps a voltage inside a unit's range, and its safe state covers every channel.
void require_cell_ratings(const Fields& fields, const Capabilities& capabilities) {
    constexpr double most_channels = 256;
    if (!std::isfinite(capabilities.ratings.voltage_v.high))
        fields.require("ratings").fail(R"(a cell emulator needs its "voltage")");
    const std::vector<Range>& channels = capabilities.channels;
    if (channels.size() != 1 || channels.front().low != 1 || channels.front().high > most_channels)
        fields.require("channels").fail_expecting(R"(all of the unit's channels, as in "1:8")");
}

void read_role_and_protocol(const Node& root, DriverProfile& profile) {
    const Node* role = root.find("role");
    if (role == nullptr) root.fail(R"(expected a driver profile, with a "role")");
    profile.role = read_choice<Role>(*role, "role",
                                     {{"source", Role::source},
                                      {"meter", Role::meter},
                                      {"chamber", Role::chamber},
                                      {"interlock", Role::interlock},
                                      {"cell-emulator", Role::cell_emulator}});
    const Node* protocol = root.find("protocol");
    using enum Protocol;
    if (protocol != nullptr) {
        profile.protocol = read_choice<Protocol>(*protocol, "protocol",
                                                 {{"scpi", scpi},
                                                  {"dbc", dbc},
                                                  {"meanwell", meanwell},
                                                  {"elcon", elcon},
                                                  {"ivt-s", ivt_s},
                                                  {"maccor", maccor},
                                                  {"watlow-f4t", watlow_f4t},
                                                  {"espec", espec},
                                                  {"simserv", simserv},
                                                  {"modbus-io", modbus_io},
                                                  {"bloomy-abs", bloomy_abs},
                                                  {"ngi-n83624", ngi_n83624}});
    }
    if (!has_driver(profile.role, profile.protocol)) role->fail("this protocol cannot play that role");
}

}  // namespace

Words profile_override_keys() {
    Words keys = link_keys();
    keys.insert(keys.end(), {"identity", "ratings", "accuracy", "parameters"});
    return keys;
}

DriverProfile read_profile_file(Node root, const Node* overrides, ParseContext& context) {
    DriverProfile profile;
    read_role_and_protocol(root, profile);
    if (overrides) apply_overrides(root, *overrides);
    Words keys = profile.protocol == Protocol::scpi ? scpi_profile_keys(profile.role) : Words{};
    if (profile.protocol == Protocol::dbc) keys = signal_map_keys();
    keys.insert(keys.end(), {"name", "description", "role", "protocol", "emulator", "identity", "link",
                             "parameters", "ratings", "accuracy", "time", "reads_when_off", "bounds_voltage",
                             "channels", "unconfirmed"});
    const Fields fields(root, keys);

    profile.name = read_text(fields.require("name"));
    const bool answers_idn = profile.protocol == Protocol::scpi || profile.role == Role::cell_emulator;
    profile.identities = read_texts(answers_idn ? &fields.require("identity") : fields.find("identity"));
    if (answers_idn && profile.identities.empty()) fields.require("identity").fail_expecting("a pattern");
    profile.unconfirmed = read_texts(fields.find("unconfirmed"));
    profile.emulator = fields.text_or("emulator", "");
    if (!profile.emulator.empty() && !find_embedded(shipped_drivers(), profile.emulator)) {
        fields.require("emulator").fail_expecting("the name of a shipped driver");
    }
    if (const Node* link = fields.find("link")) profile.link = read_link(*link);

    Capabilities& capabilities = profile.capabilities = read_capabilities(fields, profile.role);
    if (profile.protocol != Protocol::dbc)
        capabilities.channels = read_channel_ranges(fields.find("channels"));
    switch (profile.protocol) {
        case Protocol::scpi:
            profile.scpi = read_scpi_profile(fields, profile.role, capabilities, profile.link.scpi);
            break;
        case Protocol::dbc:
            profile.signals = read_signal_map(fields, profile.role, capabilities, context);
            break;
        case Protocol::meanwell: capabilities.modes = {false, true, true}; break;
        case Protocol::elcon: capabilities.modes = {false, true}; break;
        case Protocol::ivt_s: capabilities.measures_current = true; break;
        case Protocol::maccor: capabilities.modes = {true, true, true}; [[fallthrough]];
        case Protocol::watlow_f4t:
        case Protocol::espec:
        case Protocol::simserv:
        case Protocol::bloomy_abs:
        case Protocol::ngi_n83624:
        case Protocol::modbus_io: profile.device = read_device_settings(fields.find("parameters")); break;
    }
    if (profile.role == Role::source && !capabilities.has(Mode::charge))
        capabilities.ratings.current_a.high = 0;
    if (profile.role == Role::source && !capabilities.has(Mode::discharge))
        capabilities.ratings.current_a.low = 0;
    if (profile.role == Role::cell_emulator) require_cell_ratings(fields, capabilities);
    profile.source_channel = read_source_channel(root, profile);
    return profile;
}

}  // namespace cellbench::instruments
