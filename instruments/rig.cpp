#include "instruments/rig.hpp"

#include <future>
#include <numeric>

#include <fmt/core.h>

#include "instruments/rig_retries.hpp"

namespace cellbench::instruments {
namespace {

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
