#pragma once

#include <utility>

#include "core/results.hpp"
#include "instruments/cycler.hpp"
#include "instruments/drivers/factory.hpp"

namespace cellbench::instruments {

/// How the shutdown of one actuator went.
struct SafeReport {
    std::string name;
    std::string failure;      // empty if its safe state was confirmed
    std::string hazard;       // what to warn of otherwise
    bool is_chamber = false;  // which runs on in its safe state
};

/// The warnings for all actuators whose safe state was not confirmed; empty if there are none.
std::string describe_failures(const std::vector<SafeReport>& reports);

constexpr Duration shutdown_timeout = std::chrono::seconds(5);

enum class Shutdown {
    orderly,    // the run reached its end: connected actuators stand by
    emergency,  // connected actuators are made safe
    takeover,   // another process had the bench: all actuators are identified and made safe
};

/// The instruments of one bench, driven together. A link that fails is retried for the bench's
/// `link_patience`, with the current cut. Actuators are made safe when the rig is destroyed, if it was not
/// shut down before. A bench of cell emulators has no source, so its rig only connects, reads one instrument
/// and shuts down; a CellStack does the rest.
class Rig {
public:
    Rig(const Bench& bench, const LinkFactory& link_factory, DriverContext context);
    Rig(const Rig&) = delete;
    Rig& operator=(const Rig&) = delete;
    ~Rig();

    const Bench& bench() const { return bench_; }
    Clock& clock() const { return context_.clock; }

    /// Identifies one instrument, puts it on standby if it is an actuator, and makes it ready to be read.
    InstrumentIdentity connect(std::size_t instrument);

    /// Closes the safety contactor, if there is one. From then on it opens whenever a source stops
    /// answering, and closes again once the sources are confirmed off.
    void close_contactor();

    /// Arms the sources' own protection.
    void protect(const Protection& trips, double pack_ohm, Range backstop_v);

    /// Calls back at least once, however late it is.
    void wait_until(Duration time) const;

    /// Returns the time of the readings.
    Duration read(Sample& sample);

    /// What the source that is on read last, though a meter's reading may stand in the sample.
    double source_voltage_v() const { return source_voltage_v_; }
    double source_current_a() const { return source_current_a_; }

    /// Cuts the current with the next call that talks to an instrument. Until the interruption is taken,
    /// apply() does nothing.
    void interrupt(Duration since);
    std::optional<Interruption> take_interruption() { return std::exchange(interruption_, std::nullopt); }

    void read_alone(std::size_t instrument, Sample& sample);
    void apply(const Setpoint& setpoint, const Sample& last);
    /// Switches the outputs off and opens the contactor, so that the operator can reach the cells.
    void pause();
    /// Undoes that as far as reading the pack needs. Returns false, and stays paused, while the door is open.
    bool end_pause();
    /// In a pause, nothing may be able to read the voltage. read() then repeats the last one.
    bool is_blind() const { return is_blind_; }
    /// Whether a source was on when it was connected.
    bool was_found_on() const;
    /// When the current was last changed.
    Duration changed_at() const { return changed_at_; }
    void set_ambient(double degc);
    void check_health();

    /// Shuts all actuators down at once, retrying each for `timeout`, and releases every instrument.
    std::vector<SafeReport> shut_down(Shutdown kind, Duration timeout = shutdown_timeout) noexcept;

    void rest_off() { cycler_->rest_off(); }
    const Cycler& cycler() const { return *cycler_; }
    /// For a test that goes round the rig.
    Instrument& driver(std::size_t instrument) { return *members_[instrument].driver; }
    /// While false, the interlock is read only by read_alone(), so that its watchdog can be tried.
    bool watches_interlock = true;
    const Capabilities& capabilities(std::size_t instrument) const {
        return members_[instrument].driver->capabilities();
    }
    /// How long it takes until every reading shows a new setpoint.
    Duration reading_lag() const;
    /// Of the readings that read() gives, in which a meter on the pack stands in for the source.
    Accuracies accuracies() const;

    /// Of the pack's voltage and current, as the worse of the sources reads them.
    Accuracies source_accuracies() const;

private:
    struct Member {
        std::unique_ptr<Instrument> driver;
        Actuator* actuator = nullptr;  // the driver again, if it has these roles
        Source* source = nullptr;
        bool is_connected = false;
    };

    template <typename Action>
    void with_retries(const Action& action, bool changes_current = false);
    void cut_current();
    void recover_from_silence();
    void rest_for_reading();
    void read_interlock();
    void read_paused_voltage(Sample& sample);
    Interlock& interlock();
    void talk_to_sources(const auto& action);
    void tend_interlock();
    void isolate();
    void end_isolation();
    std::string secure(Actuator& actuator, Shutdown kind, Duration timeout) const noexcept;
    static std::string identify(Member& member) noexcept;

    const Bench& bench_;
    DriverContext context_;
    SharedBuses buses_;
    std::vector<Member> members_;
    std::optional<Cycler> cycler_;
    Sample blank_;  // sized for what is wired
    Duration last_reading_ = never;
    Duration changed_at_{};
    double source_voltage_v_ = missing;
    double source_current_a_ = missing;
    std::optional<Interruption> interruption_;
    Interlock* interlock_ = nullptr;  // once it has been closed
    Duration next_interlock_poll_{};
    Duration isolate_at_ = never;  // unless the sources answer before
    std::optional<Duration> isolated_at_;
    Duration sources_heard_at_ = never;
    Duration interlock_heard_at_{};
    bool is_interlock_lost_ = false;
    double last_voltage_v_ = missing;
    bool is_paused_ = false;
    bool was_switched_off_ = false;  // since the last reading, and with no interruption
    bool is_blind_ = false;

    bool is_shutting_down_ = false;
    bool has_shut_down_ = false;
};

}  // namespace cellbench::instruments
