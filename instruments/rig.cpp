#include "instruments/rig.hpp"

#include <future>
#include <numeric>

#include <fmt/core.h>

namespace cellbench::instruments {
namespace {

constexpr Duration pause_between_tries = std::chrono::milliseconds(100);

// A failure that shows sooner than this gets a quick retry. With one more timeout, the cut is still within 2
// s.
constexpr Duration longest_blind = std::chrono::milliseconds(500);
// With a second between readings, the contactor is then open within 2 s of a cut link.
constexpr Duration longest_source_silence = std::chrono::milliseconds(650);
constexpr Duration interlock_poll_period = std::chrono::milliseconds(200);
// After this silence, an instrument's watchdog may have acted.
constexpr Duration shortest_watchdog = std::chrono::milliseconds(2500);

void widen(Accuracy& worst, const Accuracy& other) {
    worst = {std::max(worst.share, other.share), std::max(worst.offset, other.offset)};
}

Accuracy current_accuracy_of(const Capabilities& meter, const Probe& probe) {
    constexpr double shunt_tolerance = 0.001;
    if (probe.shunt_ohm == 0) return meter.current_accuracy();
    return {meter.voltage_accuracy().share + shunt_tolerance,
            meter.voltage_accuracy().offset / probe.shunt_ohm};
}

}  // namespace

std::string describe_failures(const std::vector<SafeReport>& reports) {
    std::string text;
    for (const SafeReport& report : reports) {
        if (report.failure.empty()) continue;
        text += fmt::format("{}{}: {}", text.empty() ? "" : "; ", report.hazard, report.failure);
    }
    return text;
}

Rig::Rig(const Bench& bench, const LinkFactory& link_factory, DriverContext context)
    : bench_(bench), context_(std::move(context)) {
    // Nothing may cut a shutdown short.
    const auto plain_waiting = [this, callback = context_.while_waiting] {
        try {
            callback();
        } catch (const std::exception&) {
            if (!is_shutting_down_) throw;
        }
    };
    context_.while_waiting = [this, plain_waiting] {
        plain_waiting();
        if (interlock_ != nullptr && !is_shutting_down_) tend_interlock();
    };
    if (bench.interlock) context_.virtual_slice = pause_between_tries;
    for (const InstrumentSpec& spec : bench.instruments) {
        DriverContext own = context_;
        if (spec.profile.role == Role::interlock) own.while_waiting = plain_waiting;
        Member& member = members_.emplace_back(Member{make_driver(spec, link_factory, buses_, own)});
        member.actuator = dynamic_cast<Actuator*>(member.driver.get());
        member.source = dynamic_cast<Source*>(member.driver.get());
    }
    if (!bench.emulates_cells()) {
        cycler_.emplace(*members_[bench.charger].source, *members_[bench.discharger].source,
                        bench.rests_off.value_or(false));
    }
    blank_.cell_voltage_v.assign(bench.count(Probe::Kind::cell_voltage), missing);
    blank_.cell_current_a.assign(bench.count(Probe::Kind::cell_current), missing);
    blank_.temperature_degc.assign(bench.count(Probe::Kind::cell_temperature), missing);
}

Rig::~Rig() {
    if (!has_shut_down_) shut_down(Shutdown::emergency);
}

/// `link_patience` counts from when the limits were last checked, so that failures in a row share it.
template <typename Action>
void Rig::with_retries(const Action& action, bool changes_current) {
    const Duration started = clock().now();
    if (!clock().is_virtual()) context_.while_waiting();
    bool has_tried_to_cut = false;
    for (bool has_failed = false;; has_failed = true) {
        try {
            cut_current();
            if (has_failed) recover_from_silence();
            action();
            // What was read or set with the contactor open does not count.
            if (isolated_at_) throw LinkError("a source was too slow to answer, so the contactor was opened");
            if (has_failed) {
                const double took_s = to_seconds(clock().now() - started);
                context_.note("link",
                              "the link is sound again after " + format_quantity(took_s, Dimension::time));
            }
            return;
        } catch (const LinkError& error) {
            if (!has_failed) context_.note("link", error.what());
            if (clock().now() - started >= longest_blind)
                interrupt(changes_current ? started : clock().now());
            const Duration due =
                std::min(started - std::chrono::seconds(1), last_reading_) + std::chrono::seconds(1);
            if (clock().now() + pause_between_tries > due + bench_.link_patience)
                throw BenchError(error.what());
            if (!interruption_ || interruption_->latest != never || std::exchange(has_tried_to_cut, true))
                context_.sleep_until(clock().now() + pause_between_tries);
        }
    }
}

void Rig::interrupt(Duration since) {
    if (!interruption_ && cycler_ && !cycler_->is_idle()) interruption_ = {since};
}

/// Time counts from the first call that failed. A source that cannot be reached cannot be switched off
/// either.
void Rig::talk_to_sources(const auto& action) {
    if (interlock_ == nullptr) return action();
    const Duration started = clock().now();
    try {
        action();
        isolate_at_ = never;
    } catch (const LinkError&) {
        isolate_at_ = std::min(isolate_at_, started + longest_blind);
        if (clock().now() >= isolate_at_) isolate();
        throw;
    }
}

/// Runs inside every wait, so that neither a long wait nor a mute source delays the contactor.
void Rig::tend_interlock() {
    if (clock().now() >= isolate_at_) isolate();
    if (clock().now() < next_interlock_poll_ || !watches_interlock) return;
    try {
        read_interlock();
        next_interlock_poll_ = clock().now() + interlock_poll_period;
    } catch (const LinkError&) {
        next_interlock_poll_ = clock().now() + std::chrono::seconds(1);  // the next reading deals with it
    }
}

/// After a lost link its watchdog may have opened the contactor, which recover_from_silence() must see to
/// first.
void Rig::read_interlock() {
    if (is_interlock_lost_ && clock().now() - interlock_heard_at_ > shortest_watchdog)
        throw LinkError("the interlock has not answered in time for its watchdog");
    try {
        Sample unused;
        interlock_->read(unused);
    } catch (const LinkError&) {
        is_interlock_lost_ = true;
        throw;
    }
    is_interlock_lost_ = false;
    interlock_heard_at_ = clock().now();
}

void Rig::isolate() {
    if (isolated_at_) return;
    try {
        interlock_->make_safe();
    } catch (const LinkError& error) {
        isolate_at_ = clock().now() + longest_blind;
        return context_.note("link", error.what());
    }
    isolated_at_ = clock().now();
    if (!interruption_) interruption_ = {*isolated_at_};
}

void Rig::end_isolation() {
    for (const Member& member : members_) {
        if (member.source != nullptr) member.source->make_safe();
    }
    cycler_->forget();
    interlock_->close_contactor();
    is_interlock_lost_ = false;
    isolate_at_ = never;
    if (interruption_) interruption_->latest = std::min(interruption_->latest, *isolated_at_);
    isolated_at_.reset();
    context_.note("interlock", "the sources answer and are off, so the contactor is closed again");
}

void Rig::close_contactor() {
    if (!bench_.interlock) return;
    with_retries([&] { interlock().close_contactor(); });
    interlock_ = &interlock();
    is_interlock_lost_ = false;
    interlock_heard_at_ = clock().now();
}

Interlock& Rig::interlock() {
    return dynamic_cast<Interlock&>(*members_[bench_.interlock.value()].driver);
}

void Rig::cut_current() {
    if (isolated_at_) end_isolation();
    if (!interruption_ || interruption_->latest != never) return;
    talk_to_sources([&] {
        const Interruption stopped = cycler_->cut();
        const Duration latest = std::min(stopped.latest, clock().now());
        interruption_ = {std::min(std::max(interruption_->earliest, stopped.earliest), latest), latest};
    });
    context_.note("interrupted", "the current is cut until every reading is back");
}

/// Whatever a watchdog may have switched off is switched off on purpose, so that it can start afresh.
void Rig::recover_from_silence() {
    if (!cycler_) return;
    const Duration now = clock().now();
    const bool has_lost_contactor =
        interlock_ != nullptr && is_interlock_lost_ && now - interlock_heard_at_ > shortest_watchdog;
    const bool may_have_stopped =
        !interruption_ && cycler_->driving() != nullptr && now - shortest_watchdog > sources_heard_at_;
    if (!has_lost_contactor && !may_have_stopped) return;
    interrupt(now);
    talk_to_sources([&] { cycler_->cut(); });
    was_switched_off_ = true;
    if (!has_lost_contactor) return;
    interlock_->make_safe();
    interlock_->close_contactor();
    is_interlock_lost_ = false;
    context_.note("interlock", "it answers again and the sources are off, so the contactor is closed again");
}

void Rig::pause() {
    with_retries(
        [&] {
            talk_to_sources([&] { cycler_->cut(); });
            if (!bench_.interlock) return;
            interlock().make_safe();
            interlock().allow_open_door(true);
        },
        true);
    changed_at_ = clock().now();
    interlock_ = nullptr;
    isolate_at_ = never;
    is_paused_ = true;
}

bool Rig::end_pause() {
    bool is_shut = true;
    if (bench_.interlock) with_retries([&] { is_shut = interlock().allow_open_door(false); });
    if (!is_shut) return false;
    close_contactor();
    is_paused_ = is_blind_ = false;
    was_switched_off_ = true;
    return true;
}

bool Rig::was_found_on() const {
    return members_[bench_.charger].source->was_found_on() ||
           members_[bench_.discharger].source->was_found_on();
}

/// A source that reads only while it is on rests at 0 A.
void Rig::rest_for_reading() {
    if (is_paused_ || capabilities(bench_.charger).reads_when_off ||
        capabilities(bench_.discharger).reads_when_off)
        return;
    cycler_->apply({}, blank_);
    wait_until(clock().now() + capabilities(bench_.charger).timing.settle);
}

/// A source reads nothing of the pack behind an open contactor, and some read nothing while they are off.
void Rig::read_paused_voltage(Sample& sample) {
    const bool is_cut_off = bench_.interlock || (!capabilities(bench_.charger).reads_when_off &&
                                                 !capabilities(bench_.discharger).reads_when_off);
    if (!is_cut_off || bench_.count(Probe::Kind::pack_voltage) > 0) return;
    is_blind_ = sample.cell_voltage_v.empty();
    sample.voltage_v =
        is_blind_ ? last_voltage_v_ : std::reduce(sample.cell_voltage_v.begin(), sample.cell_voltage_v.end());
}

InstrumentIdentity Rig::connect(std::size_t instrument) {
    const InstrumentSpec& spec = bench_.instruments[instrument];
    Member& member = members_[instrument];
    InstrumentIdentity identity{spec.name, spec.profile.name, spec.address ? spec.address->text : ""};
    with_retries([&] { identity.identity = member.driver->connect(); });
    member.is_connected = true;
    if (member.actuator != nullptr) {
        is_shutting_down_ = true;
        const std::string failure = secure(*member.actuator, Shutdown::orderly, shutdown_timeout);
        is_shutting_down_ = false;
        if (!failure.empty()) throw BenchError(failure);
    }
    with_retries([&] { member.driver->set_up(); });
    return identity;
}

void Rig::protect(const Protection& trips, double pack_ohm, Range backstop_v) {
    Protection protection = trips;
    protection.top_v = backstop_v.high;
    cycler_->expect(pack_ohm, backstop_v);
    with_retries([&] { members_[bench_.charger].source->protect(protection); });
    if (bench_.discharger != bench_.charger)
        with_retries([&] { members_[bench_.discharger].source->protect(protection); });
}

void Rig::wait_until(Duration time) const {
    if (clock().now() >= time) context_.while_waiting();
    context_.sleep_until(time);
}

Duration Rig::read(Sample& sample) {
    Duration time{};
    with_retries([&] {
        if (interruption_ || was_switched_off_) rest_for_reading();
        was_switched_off_ = false;
        sample = blank_;
        time = clock().now();
        if (interlock_ != nullptr)
            isolate_at_ = std::min(isolate_at_, time + longest_source_silence + reading_lag() +
                                                    capabilities(bench_.charger).timing.read);
        talk_to_sources([&] { cycler_->read(sample); });
        sources_heard_at_ = time;
        source_voltage_v_ = cycler_->driving() ? sample.voltage_v : missing;
        source_current_a_ = cycler_->driving() ? sample.current_a : missing;
        for (Member& member : members_) {
            if (member.source == nullptr && member.driver.get() != interlock_) member.driver->read(sample);
        }
        if (interlock_ == nullptr) return;
        if (watches_interlock) read_interlock();
        next_interlock_poll_ = clock().now() + interlock_poll_period;
    });
    if (is_paused_) read_paused_voltage(sample);
    if (!is_missing(sample.voltage_v)) last_voltage_v_ = sample.voltage_v;
    return last_reading_ = time;
}

void Rig::read_alone(std::size_t instrument, Sample& sample) {
    sample = blank_;
    with_retries([&] { members_[instrument].driver->read(sample); });
}

void Rig::apply(const Setpoint& setpoint, const Sample& last) {
    with_retries(
        [&] {
            if (!interruption_) talk_to_sources([&] { cycler_->apply(setpoint, last); });
        },
        true);
    if (const Source* changed = cycler_->changed(); changed != nullptr && !interruption_)
        changed_at_ = std::min(changed->changed_at(), clock().now());
}

void Rig::set_ambient(double degc) {
    with_retries(
        [&] { dynamic_cast<Chamber&>(*members_[bench_.chamber.value()].driver).set_temperature(degc); });
}

void Rig::check_health() {
    for (const Member& member : members_) {
        if (member.source != nullptr)
            with_retries([&] { talk_to_sources([&] { member.source->check_health(); }); });
    }
}

/// Returns why the state could not be confirmed, if so.
std::string Rig::secure(Actuator& actuator, Shutdown kind, Duration timeout) const noexcept {
    const Duration deadline = clock().now() + timeout;
    while (true) {
        try {
            kind == Shutdown::orderly ? actuator.stand_by() : actuator.make_safe();
            return "";
        } catch (const WrongInstrument& error) {
            return error.what();
        } catch (const std::exception& error) {
            if (clock().now() >= deadline) return error.what();
        }
        context_.sleep_until(clock().now() + pause_between_tries);
    }
}

std::vector<SafeReport> Rig::shut_down(Shutdown kind, Duration timeout) noexcept {
    is_shutting_down_ = has_shut_down_ = true;
    const Source* driving = cycler_ ? cycler_->driving() : nullptr;
    if (cycler_) cycler_->forget();
    std::vector<std::pair<std::size_t, std::future<std::string>>> jobs;
    for (std::size_t i = 0; i < members_.size(); ++i) {
        Member& member = members_[i];
        if (member.actuator == nullptr || (!member.is_connected && kind != Shutdown::takeover)) continue;
        const auto job = [this, &member, kind, timeout] {
            std::string failure = member.is_connected ? "" : identify(member);
            return failure.empty() ? secure(*member.actuator, kind, timeout) : failure;
        };
        // Each has a thread, so that one that is mute delays no other. Virtual time has only one, so
        // there the source that is driving goes first, or in an emergency the contactor.
        const auto policy =
            clock().is_virtual() ? std::launch::deferred : std::launch::async | std::launch::deferred;
        jobs.emplace(driving != nullptr && member.source == driving ? jobs.begin() : jobs.end(), i,
                     std::async(policy, job));
    }
    if (kind != Shutdown::orderly)
        std::ranges::stable_partition(jobs, [&](const auto& job) { return job.first == bench_.interlock; });
    std::vector<SafeReport> reports;
    reports.reserve(jobs.size());
    for (auto& [index, job] : jobs) {
        const std::string& name = bench_.instruments[index].name;
        reports.push_back({name, job.get(),
                           fmt::format(fmt::runtime(members_[index].actuator->hazard()), name),
                           bench_.instruments[index].profile.role == Role::chamber});
    }

    const bool all_are_safe = std::ranges::all_of(reports, &std::string::empty, &SafeReport::failure);
    for (Member& member : members_) {
        try {
            if (all_are_safe) member.driver->release();  // else a watchdog may yet do what we could not
        } catch (const std::exception& error) {
            context_.note("link", error.what());
        }
    }
    return reports;
}

/// Checks which instrument is at an address before sending it a command. One that does not answer may
/// still obey, so only a wrong identity is a failure.
std::string Rig::identify(Member& member) noexcept {
    try {
        member.driver->connect();
    } catch (const WrongInstrument& error) {
        return error.what();
    } catch (const std::exception&) {
        return "";
    }
    return "";
}

Duration Rig::reading_lag() const {
    Duration settle{};
    Duration update{};
    for (std::size_t i = 0; i < members_.size(); ++i) {
        settle = std::max(settle, capabilities(i).timing.settle);
        update = std::max(update, capabilities(i).timing.update);
    }
    return settle + update;
}

Accuracies Rig::source_accuracies() const {
    Accuracies worst;
    for (const std::size_t source : {bench_.charger, bench_.discharger}) {
        widen(worst.pack_voltage, capabilities(source).voltage_accuracy());
        widen(worst.pack_current, capabilities(source).current_accuracy());
    }
    return worst;
}

Accuracies Rig::accuracies() const {
    Accuracies worst = source_accuracies();
    for (std::size_t i = 0; i < members_.size(); ++i) {
        const Capabilities& meter = capabilities(i);
        for (const Probe& probe : bench_.instruments[i].channel_map) {
            switch (probe.kind) {
                case Probe::Kind::cell_voltage: widen(worst.cell_voltage, meter.voltage_accuracy()); break;
                case Probe::Kind::cell_current:
                    widen(worst.cell_current, current_accuracy_of(meter, probe));
                    break;
                case Probe::Kind::cell_temperature:
                    widen(worst.temperature, meter.temperature.of_reading);
                    break;
                case Probe::Kind::pack_voltage: worst.pack_voltage = meter.voltage_accuracy(); break;
                case Probe::Kind::pack_current: worst.pack_current = current_accuracy_of(meter, probe); break;
            }
        }
    }
    if (blank_.cell_voltage_v.empty()) worst.cell_voltage = worst.pack_voltage;
    if (blank_.cell_current_a.empty()) worst.cell_current = worst.pack_current;
    return worst;
}

}  // namespace cellbench::instruments
