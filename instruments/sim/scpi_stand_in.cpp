#include <algorithm>
#include <map>
#include <tuple>

#include "instruments/drivers/scpi_device.hpp"
#include "instruments/sim/stand_in.hpp"

namespace cellbench::instruments {
namespace {

/// Returns whether `text` matches the template, and stores the numbers that it holds in `values`.
bool match_template(const Template& pattern, std::string_view text, Variables& values) {
    for (std::size_t i = 0; text.starts_with(pattern.literals[i]); ++i) {
        text.remove_prefix(pattern.literals[i].size());
        if (i == pattern.variables.size()) return text.empty();
        const auto number = take_number(text);
        if (!number) return false;
        values[pattern.variables[i]] = *number;
    }
    return false;
}

Setpoint setpoint_of(Mode mode, const Variables& values) {
    using enum Variable;
    const auto first_of = [&](std::initializer_list<double> choices) {
        return *std::ranges::find_if_not(choices, is_missing);
    };
    Setpoint setpoint{.voltage_v = {first_of({values[voltage_low], -unbounded}),
                                    first_of({values[voltage_high], unbounded})},
                      .current_a = {first_of({values[current_low], -values[abs_current_low],
                                              -values[current_limit], -unbounded}),
                                    first_of({values[current_high], values[current_limit], unbounded})}};
    switch (mode) {
        case Mode::rest: break;
        case Mode::charge: setpoint.level = first_of({values[current], values[abs_current], 0}); break;
        case Mode::discharge: setpoint.level = first_of({values[current], -values[abs_current], 0}); break;
        case Mode::hold:
            return {Control::voltage, first_of({values[voltage], 0}), setpoint.voltage_v, setpoint.current_a};
        case Mode::power:
            return {Control::power, first_of({values[power], 0}), setpoint.voltage_v, setpoint.current_a};
        case Mode::resistance:
            return {Control::resistance, first_of({values[resistance], unbounded}), setpoint.voltage_v,
                    setpoint.current_a};
    }
    return setpoint;
}

class ScpiStandIn final : public ScpiInstrument {
public:
    ScpiStandIn(const DriverProfile& profile, const Installation& installation)
        : profile_(profile),
          scpi_(profile.scpi),
          plant_(installation.plant),
          terminal_(plant_.add_terminal()) {
        for (const Probe& probe : installation.channel_map) probes_.emplace(probe.channel, probe);
        fixed_answers_["*IDN?"] =
            replace_all(replace_all(profile.identities.front(), "*", "stand-in"), "?", "0") + ",stand-in,0";
        fixed_answers_[scpi_.error_query] = "0,\"No error\"";
        for (const ScpiAlarm& alarm : scpi_.alarms) fixed_answers_[alarm.query] = "0";
        for (const RatingSource& rating : scpi_.rated) fixed_answers_[rating.query] = "1E9";
        if (!profile.identities.front().ends_with('*'))
            fixed_answers_["*IDN?"].resize(fixed_answers_["*IDN?"].size() - 11);
    }

    const ScpiReply& handle(std::string_view message) override {
        reply_.text = message.find('?') == std::string_view::npos ? apply_setting(message)
                                                                  : answer(std::string(message));
        if (!reply_.text.empty()) reply_.text += '\n';
        return reply_;
    }

    void reset() override {
        settings_.clear();
        is_on_ = false;
        drive();
    }

    bool is_output_on() override { return is_on_; }

private:
    struct Setting {
        std::string text;
        long sequence = 0;
    };

    std::string apply_setting(std::string_view message) {
        if (message == scpi_.on || message == scpi_.off) is_on_ = message == scpi_.on;
        if (message.find(' ') != std::string_view::npos)
            settings_[read_back_of({}, message).query] = {std::string(message), ++last_sequence_};
        for (const ScpiCommand& command : scpi_.set_temperature) {
            Variables values;
            if (!command.text.variables.empty() && match_template(command.text, message, values))
                plant_.set_ambient(values[Variable::temperature]);
        }
        drive();
        return "";
    }

    std::string answer(const std::string& query) {
        if (const auto fixed = fixed_answers_.find(query); fixed != fixed_answers_.end())
            return fixed->second;
        if (query == scpi_.output_query) return is_on_ ? "1" : "0";
        if (const auto reading = std::ranges::find(scpi_.read, query, &ScpiReading::query);
            reading != scpi_.read.end()) {
            return measure(*reading);
        }
        const auto setting = settings_.find(query);
        std::vector<const ScpiCommands*> lists{&scpi_.connect, &scpi_.setup, &scpi_.protect, &scpi_.off_state,
                                               &scpi_.measure_voltage};
        for (const auto& mode : scpi_.modes) {
            if (mode) lists.insert(lists.end(), {&mode->enter, &mode->set});
        }
        for (const ScpiCommands* list : lists) {
            for (const ScpiCommand& command : *list) {
                const std::string& text = command.text.literals.front();
                const bool is_match = command.is_query
                                          ? text == query
                                          : setting != settings_.end() && text == setting->second.text;
                if (is_match && !command.expected.empty()) return command.expected;
            }
        }
        return setting == settings_.end() ? "0" : read_back_of({}, setting->second.text).expected;
    }

    std::string measure(const ScpiReading& reading) {
        std::string text;
        const auto add = [&](double value) { append_number(text.append(text.empty() ? "" : ","), value); };
        for (const auto& [channel, probe] : probes_)
            add(plant_.at(probe) * (probe.shunt_ohm > 0 ? probe.shunt_ohm : 1));
        for (const ScpiReading::Field field : reading.fields) {
            const double current_a = plant_.current_a(terminal_);
            const std::array values{plant_.pack().voltage_at_source_v(), current_a, -current_a,
                                    is_on_ ? 1.0 : 0.0, 0.0};
            add(values.at(static_cast<std::size_t>(field)));
        }
        return text;
    }

    /// Matches the stored settings against a mode's commands, and fills in `values`. Returns the sequence
    /// number of the oldest match, or 0 if a command has none.
    long match_mode(const ScpiMode& mode, Variables& values) const {
        long oldest = last_sequence_;
        for (const ScpiCommand& command : mode.set) {
            long newest = 0;
            for (const auto& [query, setting] : settings_) {
                if (setting.sequence > newest && match_template(command.text, setting.text, values))
                    newest = setting.sequence;
            }
            oldest = std::min(oldest, newest);
        }
        return oldest;
    }

    /// Infers the mode from the stored settings. Modes may share commands, so among the most recently set
    /// ones the first that produces a current is chosen, or else one that would but for a voltage bound.
    void drive() {
        std::optional<Setpoint> best;
        std::tuple<long, bool, bool> best_rank{0, true, true};
        for (std::size_t i = 0; is_on_ && i < mode_count; ++i) {
            if (!scpi_.modes.at(i)) continue;
            Variables values;
            for (const Variable variable : variables_between(Variable::current, Variable::current_limit))
                values[variable] = missing;
            const long sequence = match_mode(*scpi_.modes.at(i), values);
            const Setpoint setpoint = setpoint_of(static_cast<Mode>(i), values);
            const std::tuple rank(
                sequence, std::abs(current_for(setpoint, plant_.pack().voltage_at_source_v(), 1e-6)) > 0,
                setpoint.level != 0);
            if (rank <= best_rank) continue;
            best = setpoint;
            best_rank = rank;
        }
        if (best) best->current_a = best->current_a.intersection(profile_.capabilities.ratings.current_a);
        plant_.drive(terminal_, best);
    }

    const DriverProfile& profile_;
    const ScpiProfile& scpi_;
    Plant& plant_;
    Plant::Terminal terminal_;
    std::map<int, Probe> probes_;
    std::map<std::string, std::string> fixed_answers_;
    std::map<std::string, Setting> settings_;  // by the query that reads each back
    long last_sequence_ = 0;
    bool is_on_ = false;
    ScpiReply reply_;
};

}  // namespace

std::unique_ptr<ScpiInstrument> stand_in_for_scpi(const DriverProfile& profile,
                                                  const Installation& installation) {
    return std::make_unique<ScpiStandIn>(profile, installation);
}

}  // namespace cellbench::instruments
