#include "instruments/drivers/scpi_profile.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "instruments/scpi/reply.hpp"

namespace cellbench::instruments {
namespace {

/// The slower mains, so that times hold everywhere.
constexpr double mains_hz = 50;

/// Where a command stands, which decides the keys that it may have.
enum class CommandPlace { set_up, protection, level, elsewhere };

class ScpiProfileReader {
public:
    ScpiProfileReader(const Fields& fields, Capabilities& capabilities, ScpiLink& link)
        : fields_(fields), parameters_(fields.find("parameters")), capabilities_(capabilities), link_(link) {}

    ScpiProfile read(Role role) {
        if (const Node* digits = fields_.find("digits")) {
            profile_.digits = digits->text == "exact" ? 0 : static_cast<int>(read_integer(*digits, 3, 17));
        }
        if (const Node* errors = fields_.find("errors"))
            profile_.error_query = errors->text == "none" ? "" : text(*errors);
        profile_.connect = commands(fields_.find("connect"), {});
        profile_.setup = commands(fields_.find("setup"), {}, false, CommandPlace::set_up);
        link_.if_silent = fields_.text_or("if_silent", "");
        profile_.release = commands(fields_.find("release"), {});
        if (role == Role::source) read_source();
        if (role == Role::meter) read_meter();
        if (role == Role::chamber) {
            profile_.set_temperature = commands(&fields_.require("set"), {Variable::temperature});
        }
        return profile_;
    }

private:
    std::string text(const Node& node) const { return read_template(node, parameters_, {}).literals.front(); }

    bool flag_or(const Fields& fields, std::string_view key, bool fallback) const {
        return fields.find(key) ? read_flag(*fields.find(key)) : fallback;
    }

    static std::span<const Node> entries(const Node* node) {
        return node ? read_one_or_list(*node) : std::span<const Node>{};
    }

    static void read_conditions(const Fields& fields, CommandPlace place, ScpiCommand& command) {
        const auto find = [&](std::string_view key, bool fits, std::string_view where) {
            const Node* node = fields.find(key);
            if (node && !fits) node->fail(fmt::format("this is only for a command under {}", where));
            return node;
        };
        const bool is_protection = place == CommandPlace::protection;
        const bool is_sent_once = is_protection || place == CommandPlace::set_up;
        constexpr std::string_view once = "setup, protect, measure or autozero_off";
        if (const Node* flag = find("optional", is_sent_once, once)) command.is_optional = read_flag(*flag);
        command.not_on = read_texts(find("not_on", is_sent_once, once));
        if (const Node* volts = find("above", is_protection, "protect"))
            command.above_v = read_quantity(*volts, Dimension::voltage, not_negative);
        if (const Node* volts = find("up_to", is_protection, "protect"))
            command.up_to_v = read_quantity(*volts, Dimension::voltage, not_negative);
        if (const Node* flag = find("follows", place == CommandPlace::level, "a mode's set"))
            command.follows_previous = read_flag(*flag);
    }

    ScpiCommand command(const Node& node, const std::vector<Variable>& allowed, bool reads_back,
                        CommandPlace place) const {
        ScpiCommand result;
        const Node* written = &node;
        if (node.is_map()) {
            const Fields fields(node, {"send", "ask", "expect", "advice", "read_back", "round_up", "optional",
                                       "not_on", "above", "up_to", "follows"});
            read_conditions(fields, place, result);
            result.is_query = fields.find("ask") != nullptr;
            written = &fields.require(result.is_query ? "ask" : "send");
            result.expected = result.is_query ? text(fields.require("expect")) : fields.text_or("expect", "");
            result.advice = fields.text_or("advice", "");
            reads_back = flag_or(fields, "read_back", reads_back || !result.expected.empty());
            // To this instrument the word is an answer, so it cannot be skipped.
            if (equal_ignoring_case(result.expected, link_.habits.acknowledgement))
                link_.habits.acknowledgement.clear();
        }
        result.text = read_template(*written, parameters_, allowed);
        if (!result.is_query && written->text.find('?') != std::string::npos) {
            written->fail("this is a query, whose answer nobody would read; write {ask: ..., expect: ...}");
        }
        result.is_read_back = reads_back && !result.is_query && written->text.find(' ') != std::string::npos;
        for (const Node& step : entries(node.find("round_up")))
            result.text.round_up.push_back(read_number(step));
        std::ranges::sort(result.text.round_up);
        return result;
    }

    ScpiCommands commands(const Node* list, const std::vector<Variable>& allowed, bool reads_back = false,
                          CommandPlace place = CommandPlace::elsewhere) const {
        ScpiCommands result;
        for (const Node& node : entries(list)) result.push_back(command(node, allowed, reads_back, place));
        return result;
    }

    void read_source() {
        const Fields output(fields_.require("output"), {"on", "off", "ask", "off_state"});
        profile_.on = text(output.require("on"));
        profile_.off = text(output.require("off"));
        profile_.output_query = text(output.require("ask"));
        profile_.off_state = commands(output.find("off_state"), {}, true);
        profile_.protect = commands(fields_.find("protect"),
                                    variables_between(Variable::trip_voltage_high, Variable::watchdog), true,
                                    CommandPlace::protection);
        profile_.changes_mode_live = flag_or(fields_, "changes_mode_live", false);
        read_modes(fields_.require("modes"));
        read_readings(fields_.require("read"));
        for (const Node& node : entries(fields_.find("alarms"))) read_alarm(node);
        read_watchdog();
        if (const Node* rated = fields_.find("rated")) read_rated(*rated);
    }

    void read_watchdog() {
        capabilities_.has_watchdog = std::ranges::any_of(profile_.protect, [](const ScpiCommand& command) {
            return std::ranges::count(command.text.variables, Variable::watchdog) > 0;
        });
        const Node* node = fields_.find("watchdog");
        if (node == nullptr) return;
        if (!capabilities_.has_watchdog) node->fail(R"(no command under "protect" arms it with $watchdog)");
        const Fields fields(*node, {"ask", "bits", "clear"});
        profile_.watchdog.query = text(fields.require("ask"));
        for (const Node& bit : entries(&fields.require("bits")))
            profile_.watchdog.bits |= 1U << read_count(bit, 0, 31);
        profile_.watchdog.clear = commands(&fields.require("clear"), {}, false);
    }

    /// Entries with the same query share it, so that it is asked once.
    void read_alarm(const Node& node) {
        const Fields fields(node, {"ask", "bits", "means", "optional"});
        unsigned bits = fields.find("bits") ? 0 : ~0U;
        for (const Node& bit : entries(fields.find("bits"))) bits |= 1U << read_count(bit, 0, 31);
        const std::string query = text(fields.require("ask"));
        const auto known = std::ranges::find(profile_.alarms, query, &ScpiAlarm::query);
        ScpiAlarm& alarm = known != profile_.alarms.end() ? *known : profile_.alarms.emplace_back();
        alarm.query = query;
        alarm.causes.push_back({bits, read_text(fields.require("means"))});
        alarm.is_optional = flag_or(fields, "optional", alarm.is_optional);
    }

    void read_modes(const Node& node) {
        const Words names{"rest", "charge", "discharge", "hold", "power", "resistance", "current"};
        const Fields known(node, names);
        const auto allowed = variables_between(Variable::current, Variable::watchdog);
        const bool reads_back = flag_or(fields_, "read_back", false);
        const auto read_mode = [&](const Node* written) -> std::shared_ptr<const ScpiMode> {
            if (written == nullptr) return nullptr;
            auto mode = std::make_shared<ScpiMode>();
            if (written->is_map()) {
                const Fields parts(*written, {"enter", "set"});
                mode->enter = commands(parts.find("enter"), allowed, reads_back);
                written = &parts.require("set");
            }
            mode->set = commands(written, allowed, reads_back, CommandPlace::level);
            return mode;
        };
        const auto any_current = read_mode(known.find("current"));
        for (std::size_t i = 0; i < mode_count; ++i) {
            auto& mode = profile_.modes.at(i) = read_mode(known.find(names[i]));
            if (!mode && static_cast<Mode>(i) <= Mode::discharge) mode = any_current;
            capabilities_.modes.at(i) = mode != nullptr;
        }
        if (!capabilities_.has(Mode::charge) && !capabilities_.has(Mode::discharge)) {
            node.fail(R"(expected "current", "charge" or "discharge")");
        }
    }

    void read_readings(const Node& list) {
        using enum ScpiReading::Field;
        std::vector<ScpiReading::Field> all;
        for (const Node& node : entries(&list)) {
            const Fields fields(node, {"ask", "fields"});
            ScpiReading reading{.query = text(fields.require("ask"))};
            for (const Node& field : entries(&fields.require("fields"))) {
                all.push_back(read_choice<ScpiReading::Field>(field, "field",
                                                              {{"voltage", voltage},
                                                               {"current", current},
                                                               {"sunk_current", sunk_current},
                                                               {"output", output},
                                                               {"other", other}}));
                reading.fields.push_back(all.back());
            }
            profile_.read.push_back(std::move(reading));
        }
        if (std::ranges::count(all, voltage) != 1 ||
            std::ranges::count(all, current) + std::ranges::count(all, sunk_current) != 1) {
            list.fail("expected one voltage field, and one current or sunk_current");
        }
    }

    void read_rated(const Node& node) {
        const Fields known(node, {"voltage", "current", "power"});
        for (const Node& item : node.items) {
            const Fields fields(item, {"ask", "after", "times"});
            const Dimension dimension = item.key == "voltage"   ? Dimension::voltage
                                        : item.key == "current" ? Dimension::current
                                                                : Dimension::power;
            RatingSource source{.dimension = dimension, .before = fields.text_or("after", "")};
            if (source.before.empty()) source.query = text(fields.require("ask"));
            if (const Node* times = fields.find("times")) source.scale = read_number(*times, positive);
            profile_.rated.push_back(std::move(source));
        }
    }

    ScpiCommands channel_commands(const Node* list) const {
        return commands(list, {Variable::channels}, false, CommandPlace::set_up);
    }

    double read_cycles(const Fields& fields) const {
        std::vector<double> steps;
        for (const Node& step : entries(fields.find("round_up")))
            steps.push_back(read_number(step, positive));
        std::ranges::sort(steps);
        const Node& node = fields.require("cycles");
        const std::string word = lower(text(node));
        if (!steps.empty() && word.starts_with("min")) return steps.front();
        if (!steps.empty() && word.starts_with("max")) return steps.back();
        const auto cycles = parse_number(word);
        if (!cycles || !Range{1e-6, 1000}.contains(*cycles))
            given_value(node).fail_expecting("a number of mains cycles, such as 1");
        return steps.empty() ? *cycles : *std::lower_bound(steps.begin(), steps.end() - 1, *cycles);
    }

    /// The parameter that `node` names, so that an error points to where the value was written.
    const Node& given_value(const Node& node) const {
        const Node* parameter =
            parameters_ && node.text.starts_with('$') ? parameters_->find(node.text.substr(1)) : nullptr;
        return parameter ? *parameter : node;
    }

    /// From one cycle up, autozero takes a second reading of the same length.
    void read_integration(const Node& node) {
        const Fields fields(node, {"cycles", "round_up", "autozero", "autozero_off"});
        const double cycles = read_cycles(fields);
        const Node* choice = fields.find("autozero");
        const std::string autozero = choice ? lower(text(*choice)) : "on";
        const auto is_on = parse_reply_flag(autozero);
        if (!is_on && autozero != "auto") given_value(*choice).fail_expecting("ON, OFF or auto");
        if (fields.find("autozero_off") || is_on != true) {
            const Fields off(fields.require("autozero_off"), {"voltage", "temperature"});
            profile_.voltage_autozero_off = channel_commands(&off.require("voltage"));
            profile_.temperature_autozero_off = channel_commands(off.find("temperature"));
        }
        capabilities_.autozeroes = is_on != false;
        const Duration reading = to_duration(cycles / mains_hz);
        const Duration zeroing = capabilities_.autozeroes && cycles >= 1 ? reading : Duration{};
        capabilities_.timing.channel += reading + zeroing;
        if (!is_on) capabilities_.timing.optional_autozero = zeroing;
    }

    void read_meter() {
        if (const Node* integration = fields_.find("integration")) read_integration(*integration);
        profile_.if_overloaded = fields_.text_or("if_overloaded", "");
        const Fields measure(fields_.require("measure"), {"voltage", "temperature"});
        profile_.measure_voltage = channel_commands(&measure.require("voltage"));
        profile_.measure_temperature = channel_commands(measure.find("temperature"));
        profile_.scan = commands(fields_.find("scan"), {Variable::channels});
        profile_.read.push_back({.query = text(fields_.require("read"))});
        capabilities_.measures_temperature = measure.find("temperature") != nullptr;
        capabilities_.measures_current = flag_or(fields_, "measures_current", false);
    }

    const Fields& fields_;
    const Node* parameters_;
    Capabilities& capabilities_;
    ScpiLink& link_;
    ScpiProfile profile_;
};

}  // namespace

Words scpi_profile_keys(Role role) {
    Words keys{"digits", "errors", "connect", "setup", "release", "if_silent"};
    if (role == Role::source) {
        keys.insert(keys.end(), {"rated", "output", "protect", "modes", "changes_mode_live", "read_back",
                                 "read", "alarms", "watchdog"});
    }
    if (role == Role::meter)
        keys.insert(keys.end(),
                    {"measure", "measures_current", "scan", "read", "integration", "if_overloaded"});
    if (role == Role::chamber) keys.emplace_back("set");
    return keys;
}

ScpiProfile read_scpi_profile(const Fields& fields, Role role, Capabilities& capabilities, ScpiLink& link) {
    return ScpiProfileReader(fields, capabilities, link).read(role);
}

}  // namespace cellbench::instruments
