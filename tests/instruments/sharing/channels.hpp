#pragma once

#include <csignal>

#include "bench/run/fault_plan.hpp"
#include "bench/safety/bench_access.hpp"
#include "instruments/sharing/broker_process.hpp"
#include "instruments/sharing/local_names.hpp"
#include "scenarios/scenario.hpp"
#include "tests/support/served_bench.hpp"

namespace cellbench {

/// The bench files ch1.yaml, ch2.yaml and so on, served by one `cellbench sim`. Each has a plain cell at an
/// SOC of its own, which a run charges so slowly that its voltage stays where it was.
class Channels : public Workspace {
public:
    Channels(int count, const std::function<std::string(int)>& bench_of, std::string_view faults = "[]")
        : count_(count) {
        write("test.yaml", plain_scenario("soc: rested", "Charge at 20 mA for 10 min",
                                          "simulation: {pack: {soc: {uniform: [10 %, 90 %]}}}"));
        std::vector<std::string> words{"sim", "test.yaml", "--seed",
                                       "1",   "--set",     "faults=" + std::string(faults)};
        for (int channel = 1; channel <= count; ++channel) {
            write(file_of(channel), bench_of(channel));
            words.insert(words.end(), {"--bench", file_of(channel)});
        }
        server_ = start(words);
        eventually([&] { return server_->out() == "ready\n" || server_->has_ended(); });
        EXPECT_EQ(server_->out(), "ready\n") << server_->err();
    }

    Channels(const Channels&) = delete;
    Channels& operator=(const Channels&) = delete;

    /// The guardians of runs that were killed need the emulators, or would keep the next test waiting.
    ~Channels() {
        for (int channel = 1; channel <= count_; ++channel) {
            bench::BenchLock lock;
            lock.take(bench::open_bench(path(file_of(channel))),
                      [](const auto& holder) { return holder.command.empty(); });
        }
    }

    static std::string file_of(int channel) { return fmt::format("ch{}.yaml", channel); }
    std::string log() const { return server_->err(); }

    std::unique_ptr<Process> start_run(int channel, std::vector<std::string> flags = {}) const {
        flags.insert(flags.begin(), {"run", "test.yaml", "--bench", file_of(channel), "--set",
                                     fmt::format("name=ch{}", channel)});
        return start(flags);
    }

    std::unique_ptr<Process> start_charging(int channel, std::vector<std::string> flags = {}) const {
        auto run = start_run(channel, std::move(flags));
        EXPECT_TRUE(goes_on(channel, *run));
        return run;
    }

    /// Waits until the run has stored some more samples, and its source is on.
    testing::AssertionResult goes_on(int channel, Process& run) const {
        const double before = of_channel(channel, "count(*)", "pack_samples");
        const auto has_gone_on = [&] {
            return is_on(channel) && of_channel(channel, "count(*)", "pack_samples") > before + 2;
        };
        if (eventually([&] { return run.has_ended() || has_gone_on(); }) && !run.has_ended())
            return testing::AssertionSuccess();
        return testing::AssertionFailure() << "channel " << channel << ": " << run.err();
    }

    /// As the emulator itself last said.
    bool is_on(int channel) const {
        const std::string text = log();
        const std::string start = fmt::format(" ch{}/smu: output o", channel);
        const auto last = text.rfind(start);
        return last != std::string::npos && text[last + start.size()] == 'n';
    }

    bool goes_off(int channel) const {
        return eventually([&] { return !is_on(channel); });
    }

    /// 0 while there is no such table yet.
    double of_channel(int channel, std::string_view value, std::string_view table) const {
        try {
            return number(fmt::format(
                "SELECT {} FROM {} WHERE run_id IN (SELECT run_id FROM runs WHERE scenario = 'ch{}')", value,
                table, channel));
        } catch (const std::exception&) {
            return 0;
        }
    }

    void expect_own_readings(int channel, double tolerance_v = 0.004) const {
        const scenarios::Scenario drawn = scenarios::read_scenario(
            scenarios::open_scenario(path("test.yaml")), static_cast<std::uint64_t>(channel));
        const double true_v = 3 + bench::simulated_pack(drawn).cells.front().soc;
        for (const char* extreme : {"min(voltage_v)", "max(voltage_v)"})
            EXPECT_NEAR(of_channel(channel, extreme, "cell_samples"), true_v, tolerance_v)
                << "channel " << channel;
        EXPECT_EQ(of_channel(channel, "total(kind = 'glitch')", "events"), 0) << "channel " << channel;
    }

private:
    int count_;
    std::unique_ptr<Process> server_;
};

constexpr int shared_port = 5100;

/// The process that owns the link to the shared instrument, or 0.
inline int broker_process() {
    const std::string quoted = own_address(shared_port);
    const instruments::Address address = instruments::parse_address(quoted.substr(1, quoted.size() - 2), {});
    const Descriptor connection =
        instruments::connect_to_name(instruments::broker_name(address), instruments::NameKind::packets);
    return connection ? instruments::peer_on(connection).process : 0;
}

inline void signal_broker(int number) {
    int broker = 0;
    ASSERT_TRUE(eventually([&] { return (broker = broker_process()) > 0; }));
    kill(broker, number);
}

}  // namespace cellbench
