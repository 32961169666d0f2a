// The driver for every SCPI source and load. The profile supplies the commands.

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "instruments/drivers/drivers.hpp"
#include "instruments/drivers/scpi_device.hpp"
#include "instruments/scpi/reply.hpp"

namespace cellbench::instruments {
namespace {

constexpr Duration health_check_period = std::chrono::seconds(1);

class ScpiSource final : public Source {
public:
    ScpiSource(const DriverProfile& profile, ScpiSession session)
        : Source(profile.capabilities),
          scpi_(profile.scpi),
          device_(profile, std::move(session)),
          alarms_(scpi_.alarms) {
        for (const ScpiReading& reading : scpi_.read) {
            reading_shows_output_ |= std::ranges::count(reading.fields, ScpiReading::Field::output) > 0;
        }
    }

    std::string connect() override {
        device_.reconnect();
        was_found_on_ = device_.query_flag(scpi_.output_query);
        if (was_found_on_) device_.context().warn("its output was found on");
        for (const RatingSource& source : scpi_.rated) read_rating(source);
        return device_.identity();
    }

    void set_up() override {
        device_.reconnect();
        device_.drain_errors();  // left by the previous user
        device_.run_each(scpi_.off_state);
        device_.run_each(scpi_.setup);
        std::vector<ScpiAlarm> known;
        for (const ScpiAlarm& alarm : scpi_.alarms) {
            if (!alarm.is_optional || device_.knows(alarm.query, true, "its alarms go unseen"))
                known.push_back(alarm);
        }
        alarms_ = std::move(known);
    }

    void protect(const Protection& protection) override {
        device_.reconnect();
        device_.drain_errors();
        device_.variables.set(protection, capabilities().ratings);
        require_step_above(protection.top_v);
        protection_settings_ = device_.run_each(scpi_.protect);
        if (capabilities().has_watchdog) watchdog_ = protection.watchdog;
        heard_at_ = now();
    }

    void apply(Mode mode, const Setpoint& setpoint) override {
        reconnect();
        const auto turn = device_.take_turn();  // so that an error is read by the run that caused it
        device_.variables.set(setpoint);
        const ScpiMode* wanted = scpi_.modes.at(static_cast<std::size_t>(mode)).get();
        if (wanted != mode_) enter(*wanted);
        mode_ = nullptr;  // if the link fails from here on, everything is sent again
        send_changes(*wanted);
        if (output_ != Output::on) switch_on();
        mode_ = wanted;
        changed_at_ = device_.session().commanded_at();
        note_heard();
    }

    void read(Sample& sample) override {
        reconnect();
        // Read before the health checks, so that the readings match the sample's timestamp.
        if (output_ == Output::on || capabilities().reads_when_off) {
            for (const ScpiReading& reading : scpi_.read) take_reading(reading, sample);
        }
        run_due_health_checks();
        note_heard();
    }

    void check_health() override {
        device_.reconnect();
        for (std::size_t item = 0; item < health_items(); ++item) check_health_item(item);
        for (const auto& read_back : protection_settings_) verify_setting(read_back);
    }

    void make_safe() override {
        output_ = Output::unknown;
        sent_.clear();
        send_off();
        needs_checking_ = device_.reconnect() || needs_checking_;
        if (device_.query_flag(scpi_.output_query)) device_.context().fail("its output is still on");
        for (const ScpiCommand& command : scpi_.off_state) {
            device_.render(command, text_);
            device_.run(command, text_);
        }
        output_ = Output::off;
        may_be_in_local_ = false;
    }

    void pause() override {
        std::vector<std::string> settings = std::move(sent_);
        make_safe();
        if (!needs_checking_) sent_ = std::move(settings);
    }

    /// The first try sends "off" blindly. Later ones ask first, since the answer tells how long current has
    /// flowed.
    Interruption cut() override {
        Interruption stopped;
        if (std::exchange(is_being_cut_, true))
            stopped = ask_when_stopped();
        else
            off_sent_at_ = never;
        make_safe();
        is_being_cut_ = false;
        return stopped;
    }

    bool was_found_on() const override { return was_found_on_; }

    Duration changed_at() const override { return changed_at_; }

    void release() override { device_.release(); }

private:
    enum class Output { off, on, unknown };

    Duration now() const { return device_.context().clock.now(); }

    /// It waits for no reply: an instrument that no longer answers may still obey.
    void send_off() {
        if (!device_.session().is_synchronised() || std::exchange(may_be_in_local_, true))
            device_.send_unverified(scpi_.connect);
        device_.send_unverified(scpi_.off_state);
        device_.session().send(scpi_.off);
        changed_at_ = device_.session().commanded_at();
        off_sent_at_ = std::min(off_sent_at_, changed_at_);
    }

    Interruption ask_when_stopped() {
        try {
            needs_checking_ = device_.reconnect() || needs_checking_;
            if (has_watchdog_acted()) {
                // It may have heard one more reading than it has answered, and may count in whole seconds.
                const Duration expired_at = heard_at_ + watchdog_;
                return {std::min(expired_at, off_sent_at_), expired_at + std::chrono::seconds(2)};
            }
            if (device_.query_flag(scpi_.output_query)) return {now()};
            return {off_sent_at_ == never ? Duration{} : off_sent_at_};
        } catch (const LinkError&) {
            send_off();
            throw;
        }
    }

    bool was_left_unfed() const { return watchdog_ != never && now() - heard_at_ > watchdog_ * 9 / 10; }

    /// One that raises no alarm shows it only by an output that is off.
    bool has_watchdog_acted() {
        if (!was_left_unfed()) return false;
        if (scpi_.watchdog.query.empty()) return !device_.query_flag(scpi_.output_query);
        return (query_status(scpi_.watchdog.query) & scpi_.watchdog.bits) != 0;
    }

    /// Only with the output set to off, since clearing would switch some sources on again.
    void clear_watchdog() {
        if (!has_watchdog_acted()) return;
        for (const ScpiAlarm& alarm : alarms_)
            throw_if_alarm(alarm, alarm.query == scpi_.watchdog.query ? scpi_.watchdog.bits : 0);
        device_.send_unverified(scpi_.connect);
        device_.send_unverified(scpi_.watchdog.clear);
        device_.context().note("watchdog",
                               device_.context().label + ": its watchdog switched it off, and was cleared");
    }

    void reconnect() {
        needs_checking_ = device_.reconnect() || needs_checking_;
        if (output_ == Output::off && was_left_unfed()) {
            needs_checking_ = true;
            clear_watchdog();
        }
        if (needs_checking_) {
            check_health();
            device_.drain_errors();  // a truncated message leaves an error in the queue
            needs_checking_ = false;
            note_heard();
        }
    }

    void note_heard() {
        if (watchdog_ != never) heard_at_ = now();
    }

    void read_rating(const RatingSource& source) {
        std::optional<double> rated;
        if (!source.query.empty()) rated = device_.query_number(source.query, base_symbol(source.dimension));
        const std::string_view identity = device_.identity();
        for (std::size_t at = 1; !rated && at < identity.size(); ++at) {
            std::string_view rest = identity.substr(at);
            if (is_digit(rest.front()) && matches_identity(identity.substr(0, at), {source.before}))
                rated = take_number(rest);
        }
        if (!rated) return;
        const double limit = *rated * source.scale;
        Ratings& ratings = unit_ratings();
        if (source.dimension == Dimension::voltage)
            ratings.voltage_v.high = std::min(ratings.voltage_v.high, limit);
        if (source.dimension == Dimension::current)
            ratings.current_a = ratings.current_a.intersection({-limit, limit});
        if (source.dimension == Dimension::power) ratings.power_w = std::min(ratings.power_w, limit);
    }

    /// A protection that clamps at a step below the pack's voltage would turn a charge into a discharge.
    void require_step_above(double top_v) const {
        const double trip_v = device_.variables[Variable::trip_voltage_high];
        for (const ScpiCommand& command : scpi_.protect) {
            const Template& text = command.text;
            if (text.round_up.empty() || trip_v > command.up_to_v ||
                std::ranges::count(text.variables, Variable::trip_voltage_high) == 0 ||
                !(std::min(top_v, trip_v) > text.round_up.back()))
                continue;
            device_.context().fail(fmt::format("the pack may reach {}, but the highest step of {} is {}",
                                               format_quantity(std::min(top_v, trip_v), Dimension::voltage),
                                               quote(trim(text.literals.front())),
                                               format_quantity(text.round_up.back(), Dimension::voltage)));
        }
    }

    void enter(const ScpiMode& mode) {
        mode_ = nullptr;
        sent_.clear();
        if (scpi_.changes_mode_live) {
            for (const ScpiCommand& command : mode.enter) {
                device_.render(command, text_);
                device_.run(command, text_);
            }
            return;
        }
        if (output_ != Output::off) make_safe();
        device_.run_each(mode.enter);
        // On some instruments a change of mode resets other settings too.
        if (!std::ranges::all_of(protection_settings_,
                                 [this](const auto& setting) { return is_setting_intact(setting); })) {
            protection_settings_.clear();
            protection_settings_ = device_.run_each(scpi_.protect);
        }
    }

    void send_changes(const ScpiMode& mode) {
        sent_.resize(mode.set.size());
        batch_.clear();
        bool is_due = false;
        for (std::size_t i = 0; i < mode.set.size(); ++i) {
            device_.render(mode.set[i], text_);
            is_due = text_ != sent_[i] || (is_due && mode.set[i].follows_previous);
            if (!is_due) continue;
            device_.run(mode.set[i], text_);
            sent_[i] = text_;
            batch_.append(batch_.empty() ? "" : "; ").append(text_);
        }
        if (batch_.empty()) return;
        for (const ScpiAlarm& alarm : alarms_) throw_if_alarm(alarm);  // reading errors may clear these
        device_.require_no_errors(batch_);
    }

    void switch_on() {
        output_ = Output::unknown;
        device_.session().send(scpi_.on);
        if (!device_.query_flag(scpi_.output_query)) {
            for (const ScpiAlarm& alarm : alarms_) throw_if_alarm(alarm);
            device_.require_no_errors(scpi_.on);
            device_.context().fail("its output did not come on");
        }
        output_ = Output::on;
    }

    void take_reading(const ScpiReading& reading, Sample& sample) {
        const Words& fields =
            device_.query_fields(reading.query, reading.fields.size(), capabilities().timing.read);
        for (std::size_t i = 0; i < fields.size(); ++i) {
            const auto number = [&](std::string_view unit) {
                return device_.parse_field(reading.query, fields[i], unit);
            };
            switch (reading.fields[i]) {
                case ScpiReading::Field::voltage: sample.voltage_v = number("V"); break;
                case ScpiReading::Field::current: sample.current_a = number("A"); break;
                case ScpiReading::Field::sunk_current: sample.current_a = 0 - number("A"); break;
                case ScpiReading::Field::output: require_output(number("") != 0); break;
                case ScpiReading::Field::other: break;
            }
        }
    }

    void require_output(bool is_on) {
        if (output_ == Output::unknown || is_on == (output_ == Output::on)) return;
        for (const ScpiAlarm& alarm : alarms_) throw_if_alarm(alarm);
        device_.context().fail(is_on ? "its output came on by itself"
                                     : "its output went off by itself; it has tripped, or was reset");
    }

    unsigned query_status(const std::string& query) {
        const double value = device_.query_number(query);
        if (!Range{0, 4e9}.contains(value)) device_.session().reject(query, "a status");
        return static_cast<unsigned>(value);
    }

    void throw_if_alarm(const ScpiAlarm& alarm, unsigned ignored_bits = 0) {
        const unsigned status = query_status(alarm.query);
        for (const ScpiAlarm::Cause& cause : alarm.causes) {
            if ((status & cause.bits & ~ignored_bits) != 0)
                throw SafetyTrip(fmt::format("{}: {} ({} answers {})", device_.context().label, cause.meaning,
                                             alarm.query, status));
        }
    }

    bool is_setting_intact(const ScpiDevice::ReadBack& setting) {
        const auto matches = [&] {
            return reads_back_as(device_.session().query(setting.query), setting.expected);
        };
        const bool has_matched = matches();
        return has_matched || matches();  // one garbled reply does not end a run
    }

    void verify_setting(const ScpiDevice::ReadBack& setting) {
        if (is_setting_intact(setting)) return;
        device_.context().fail(fmt::format("{} is no longer {}; {}", setting.query, setting.expected,
                                           setting.advice.empty() ? "was it reset?" : setting.advice));
    }

    /// The health checks are the output state, each alarm, and one protection setting in rotation.
    std::size_t health_items() const { return 2 + alarms_.size(); }

    void check_health_item(std::size_t item) {
        if (item == 0) {
            require_output(device_.query_flag(scpi_.output_query));
        } else if (item <= alarms_.size()) {
            throw_if_alarm(alarms_[item - 1]);
        } else if (!protection_settings_.empty()) {
            verify_setting(protection_settings_[next_protection_setting_++ % protection_settings_.size()]);
        }
    }

    /// Spreads the health queries over one second of readings, so that no single reading takes much longer.
    void run_due_health_checks() {
        if (reading_shows_output_ && alarms_.empty() && protection_settings_.empty()) return;
        const Duration started = now();
        const Duration interval = health_check_period / static_cast<int>(health_items());
        health_checked_ = std::max(health_checked_, started - health_check_period);
        for (; health_checked_ + interval <= started; health_checked_ += interval) {
            if (now() - started > interval) break;  // on a slow link, do not delay the limit checks
            check_health_item(next_item_++ % health_items());
        }
    }

    const ScpiProfile& scpi_;
    ScpiDevice device_;
    std::vector<ScpiAlarm> alarms_;  // those that this unit knows
    bool reading_shows_output_ = false;

    Output output_ = Output::unknown;
    bool may_be_in_local_ = true;  // it may have been reset to local control
    bool needs_checking_ = false;
    const ScpiMode* mode_ = nullptr;
    std::vector<std::string> sent_;  // the text last sent for each setting of the mode
    std::vector<ScpiDevice::ReadBack> protection_settings_;
    std::size_t next_protection_setting_ = 0;
    std::size_t next_item_ = 0;
    Duration health_checked_{};
    Duration changed_at_ = never;
    Duration watchdog_ = never;  // once it is armed
    Duration heard_at_{};
    Duration off_sent_at_ = never;  // for the first time in this cut
    bool is_being_cut_ = false;
    bool was_found_on_ = false;
    std::string text_;
    std::string batch_;
};

}  // namespace

std::unique_ptr<Source> make_scpi_source(const DriverProfile& profile, ScpiSession session) {
    return std::make_unique<ScpiSource>(profile, std::move(session));
}

}  // namespace cellbench::instruments
