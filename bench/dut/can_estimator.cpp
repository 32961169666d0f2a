#include "bench/dut/can_estimator.hpp"

#include <fmt/core.h>

#include "bench/dut/board_map.hpp"
#include "bench/run/stop_signal.hpp"
#include "core/posix/temporary_folder.hpp"
#include "estimators/hosts/conversation.hpp"
#include "instruments/drivers/signal_watcher.hpp"
#include "instruments/transport/links.hpp"

namespace cellbench::bench {
namespace {

constexpr Duration longest_boot = std::chrono::seconds(15);

class CanEstimator final : public estimators::Estimator {
public:
    CanEstimator(const estimators::EstimatorSetup& setup, const Node& node, const Fields& fields)
        : are_outputs_used_(setup.are_outputs_used) {
        read_board_map(node, fields, setup, map_);
        if (const Node* command = fields.find("command")) command_ = estimators::read_command(*command);
        if (const Node* address = command_ ? fields.find("address") : &fields.require("address")) {
            address_ = instruments::parse_address(read_text(*address), address->location());
            if (!address_->is_can())
                address->fail_expecting("a CAN address such as socketcan:can0 or slcan:/dev/ttyACM0");
            if (address_->kind == instruments::Address::Kind::serial)
                address_->device = address->origin->directory / address_->device;
        }
        if (const Node* bitrate = fields.find("bitrate"))
            bitrate_ = static_cast<unsigned>(read_count(*bitrate, 10'000, 1'000'000));
        if (const Node* pace = fields.find("pace")) {
            is_lock_step_ = read_choice<bool>(*pace, "pace", {{"real_time", false}, {"lock_step", true}});
            if (is_lock_step_ && !map_.counter)
                pace->fail(R"(lock-step needs an "echo" of $counter, to tell which sample is answered)");
        }
        if (command_) files_ = command_->files;
        if (const Node* firmware = fields.find("firmware")) {
            const TestedFile image = estimators::hash_file(resolve_path(*firmware), firmware->location());
            if (std::ranges::count(files_, image.path, &TestedFile::path) == 0) files_.push_back(image);
        }
        if (setup.has_power_cycles && !map_.sends("$power_cycle")) {
            node.fail(
                "the scenario has power cycles, but no signal is sent with $power_cycle to tell the board of "
                "them");
        }
        if (setup.has_brown_outs && !map_.sends("$brown_out") && !map_.sends("$power_cycle"))
            node.fail("the scenario has brown-outs, but no signal is sent with $brown_out or $power_cycle");
    }

    std::span<const CellEstimate> update(const Sample& sample) override {
        const estimators::DeviceInput input = history_.next(sample);
        try {
            if (!port_) connect(sample.time_s);
            keep_pace(sample.time_s);
            if (emulator_ && std::fmod(input.counter, 64) == 1) emulator_->require_alive();
            exchange(input);
        } catch (const instruments::LinkError& error) {
            if (emulator_) emulator_->require_alive();
            fail(error.what());
        }
        return estimates_;
    }

    const DeviceOutputs* outputs() const override { return &outputs_; }
    bool is_stale() const override { return is_stale_; }
    bool outlives_host() const override { return !command_; }
    bool answers_extremes() const override { return map_.has_extremes; }
    void archive(StateArchive& fields) override {
        if (outlives_host()) history_.archive(fields);
    }
    void power_cycle() override { history_.power_cycle(); }
    void brown_out() override { map_.sends("$brown_out") ? history_.brown_out() : history_.power_cycle(); }
    void sleep(double length_s) override { history_.sleep(length_s); }
    void fail(const std::string& cause) override {
        emulator_ ? emulator_->fail(cause) : estimators::Estimator::fail(cause);
    }
    std::vector<TestedFile> tested_files() const override { return files_; }

private:
    void start_emulator() {
        folder_.emplace(std::filesystem::temp_directory_path() / "cellbench-");
        const std::string socket = folder_->path() / "link";
        for (std::string& word : command_->words) word = replace_all(word, "$socket", socket);
        if (!address_) address_ = instruments::parse_address("slcan:" + socket, {});
        emulator_.emplace(*command_);
    }

    void connect(double time_s) {
        if (command_) start_emulator();
        const auto shared = std::make_shared<instruments::SharedBus>();
        shared->bus = address_->is_slcan
                          ? instruments::make_slcan(instruments::make_transport(*address_), bitrate_, clock_)
                          : instruments::make_socketcan(address_->device, bitrate_);
        if (!map_.periods.empty()) {
            auto repeating = std::make_unique<RepeatingBus>(std::move(shared->bus));
            repeating_bus_ = repeating.get();
            shared->bus = std::move(repeating);
        }
        port_.emplace(shared, map_.stale_after,
                      instruments::DriverContext{clock_, command_ ? "its link" : address_->text});
        watcher_.emplace(map_, *port_);
        for (const Duration deadline = clock_.now() + longest_boot;;
             clock_.sleep_for(std::chrono::milliseconds(10))) {
            try {
                watcher_->drain_frames();
                break;
            } catch (const instruments::LinkError&) {
                if (!emulator_ || clock_.now() > deadline) throw;
                emulator_->require_alive();
            }
        }
        origin_ = clock_.now() - to_duration(time_s);
    }

    /// A simulation runs ahead of the clock, and is held back. A real bench is on time already.
    void keep_pace(double time_s) {
        const Duration due = is_lock_step_ ? Duration{} : origin_ + to_duration(time_s);
        while (clock_.now() < due && stop_signal() == 0) {
            watcher_->drain_frames();
            clock_.sleep_until(std::min<Duration>(due, clock_.now() + std::chrono::milliseconds(5)));
        }
        watcher_->drain_frames();
    }

    /// Returns the counter as it went on the bus, if it is echoed.
    double send(const estimators::DeviceInput& input) {
        // A flag is 1 in a single frame, so that frame cannot wait for its period, and is not repeated.
        const bool has_flag = input.is_first || input.follows_power_cycle || input.follows_brown_out;
        if (repeating_bus_)
            repeating_bus_->hold(map_.frames_for({input.sample, input.counter, input.charge_ah}));
        double sent_counter = missing;
        for (const auto& [frame, period] : map_.frames_for(input)) {
            if (period > Duration{} && !has_flag && !map_.counter) continue;
            port_->send(frame);
            if (map_.counter) sent_counter = map_.counter->decode(frame).value_or(sent_counter);
        }
        return sent_counter;
    }

    /// Whether a signal is overdue, but not yet for so long that the board has failed.
    bool has_fallen_silent() const {
        Duration oldest = never;
        for (std::size_t i = 0; i < map_.received.size(); ++i)
            oldest = std::min(oldest, watcher_->received_at(i));
        const Duration silence = clock_.now() - oldest;
        return silence >= map_.stale_after && silence < 2 * map_.stale_after;
    }

    void exchange(const estimators::DeviceInput& input) {
        const Duration asked_at = clock_.now();
        const double sent_counter = send(input);
        // The current must stop now, and not after a wait for the frames to come back.
        is_stale_ = are_outputs_used_ && !map_.counter && !input.is_first && has_fallen_silent();
        if (is_stale_) return;
        // With an echo, only what answers this sample counts. Without, the newest that is not stale does.
        const std::size_t echo = map_.read.size() - 1;
        for (Duration since = asked_at; map_.counter && watcher_->value(echo, since) != sent_counter;
             since = watcher_->received_at(echo)) {
            if (clock_.now() - asked_at > map_.stale_after)
                port_->fail_no_response("it does not echo the counter that it was sent");
        }
        estimates_.assign(map_.entries, {});
        outputs_.clear();
        Duration latency{};
        for (std::size_t i = 0; i < map_.received.size(); ++i) {
            // Outputs that are only recorded are not waited for, since not every board sends all of its
            // maker's frames.
            const bool is_optional =
                map_.received[i].slot.output != nullptr && !are_outputs_used_ && !map_.counter;
            if (is_optional && watcher_->received_at(i) < clock_.now() - map_.stale_after) continue;
            const Duration since =
                map_.counter || (input.is_first && !is_optional) ? asked_at : Duration::min();
            map_.received[i].store(watcher_->value(i, since), estimates_, outputs_);
            if (!is_optional)
                latency = std::max(latency, std::chrono::abs(watcher_->received_at(i) - asked_at));
        }
        for (CellEstimate& estimate : estimates_) estimate.latency_s = to_seconds(latency);
    }

    bool are_outputs_used_;
    bool is_stale_ = false;
    BoardMap map_;
    std::optional<estimators::UserCommand> command_;
    std::optional<instruments::Address> address_;
    unsigned bitrate_ = 500'000;
    bool is_lock_step_ = false;
    std::vector<TestedFile> files_;

    RealClock clock_;
    std::optional<TemporaryFolder> folder_;
    std::optional<estimators::Conversation> emulator_;
    std::optional<instruments::CanPort> port_;
    std::optional<instruments::SignalWatcher> watcher_;
    Duration origin_{};
    RepeatingBus* repeating_bus_ = nullptr;  // owned by the port; null if no frame has a period
    estimators::InputHistory history_;
    std::vector<CellEstimate> estimates_;
    DeviceOutputs outputs_;
};

}  // namespace

std::unique_ptr<estimators::Estimator> make_can_estimator(const estimators::EstimatorSetup& setup,
                                                          const estimators::EstimatorOptions& options) {
    const Fields fields = options.checked({"address", "bitrate", "dbc", "send", "periods", "read", "pace",
                                           "stale_after", "command", "firmware"});
    return std::make_unique<CanEstimator>(setup, options.node, fields);
}

}  // namespace cellbench::bench
