#include "instruments/sharing/brokered_link.hpp"

#include <csignal>
#include <thread>

#include <poll.h>
#include <sys/socket.h>

#include "instruments/sharing/broker_process.hpp"
#include "instruments/sharing/local_names.hpp"
#include "instruments/sharing/packets.hpp"
#include "instruments/sharing/reliance.hpp"

namespace cellbench::instruments {
namespace {

// The others' scans take at most a second. After this the current is cut, as for any lost reading.
constexpr Duration longest_wait_for_turn = std::chrono::milliseconds(1500);
constexpr Duration packet_wait_slice = std::chrono::milliseconds(50);
constexpr Duration broker_margin = std::chrono::milliseconds(700);  // on top of a timeout that it keeps

bool goes_first = false;

/// A client that is alone keeps its turn between calls, and so pays no round trip for the next.
class BrokeredLink final : public SharedLink {
public:
    BrokeredLink(Address address, const SerialSettings& serial, Duration timeout)
        : address_(std::move(address)),
          serial_(serial),
          timeout_(timeout),
          sends_unasked_(address_.kind == Address::Kind::tcp || address_.kind == Address::Kind::serial) {}
    BrokeredLink(const BrokeredLink&) = delete;
    BrokeredLink& operator=(const BrokeredLink&) = delete;
    ~BrokeredLink() override { leave(); }

    Handover begin_turn(const DriverContext& context, bool only_if_free) override {
        take_packets();
        if (state_ == State::holding && is_wanted_) give_up_turn();
        const Duration deadline = monotonic_now() + longest_wait_for_turn;
        for (answer_.reset(); state_ != State::holding; await_packets(packet_wait_slice)) {
            if (answer_) return {.is_granted = false};
            // It keeps its place in the queue for the next try.
            if (monotonic_now() > deadline) throw LinkError("the runs that share it left no turn in time");
            context.while_waiting();
            if (state_ == State::idle) ask_for_turn(only_if_free);
        }
        return std::exchange(handover_, {});
    }

    void end_turn(bool is_clean, Duration quiet) noexcept override {
        ending_ = {.kind = PacketKind::end, .is_clean = is_clean, .time = quiet};
        if (state_ == State::holding && (has_company_ || is_wanted_)) give_up_turn();
    }

    bool holds_turn() const override { return state_ == State::holding; }
    void extend_turn(Duration pause) noexcept override { post({.kind = PacketKind::hold, .time = pause}); }
    bool has_company() const override { return has_company_ || is_wanted_; }

    std::optional<Duration> reserve(Duration time) override {
        const PacketHeader answer = ask({.kind = PacketKind::reserve, .time = time}, timeout_);
        if (answer.kind == PacketKind::busy) return answer.time;
        reserved_ = time;
        return std::nullopt;
    }

    void leave() noexcept override {
        if (!socket_) return;
        shutdown(socket_.get(), SHUT_WR);
        pollfd hang_up{socket_.get(), POLLRDHUP, 0};
        poll(&hang_up, 1, static_cast<int>(broker_margin / std::chrono::milliseconds(1)));
        disconnect();
    }

    void rely_on_setting() override {
        if (!reliance_) reliance_ = declare_reliance(resolved_name(address_));
    }

    std::optional<int> withdraw() override {
        reliance_ = Descriptor();
        return find_reliant_process(resolved_name(address_));
    }

    void open(Duration timeout) override {
        failure_.clear();
        incoming_.clear();
        ask({.kind = PacketKind::open, .time = timeout}, timeout);
    }

    /// After a failure that the broker reported, another client may already have opened the link again.
    void close() noexcept override {
        if (state_ == State::holding && failure_.empty()) post({PacketKind::close});
    }

    void write(std::string_view bytes, Duration timeout) override {
        require_sound_turn();
        post({.kind = PacketKind::write, .time = timeout}, bytes);
        require_sound_turn();
    }

    bool read_some(std::string& bytes, Duration timeout) override {
        if (!sends_unasked_) {
            if (timeout > Duration{}) ask({.kind = PacketKind::read, .time = timeout}, timeout);
        } else if (timeout > Duration{}) {
            await([&] { return !incoming_.empty(); }, timeout);
        } else {
            take_packets();
        }
        if (incoming_.empty()) {
            require_sound_turn();
            return false;
        }
        bytes += incoming_;
        incoming_.clear();
        return true;
    }

    bool can_wait_in_slices() const override { return sends_unasked_; }

private:
    enum class State { idle, queued, holding };

    void connect() {
        const std::string name = broker_name(address_);
        const Duration deadline = monotonic_now() + longest_wait_for_turn;
        for (Duration next_start{}; !(socket_ = connect_to_name(name, NameKind::packets));) {
            if (monotonic_now() > deadline) throw LinkError("its broker did not start");
            if (monotonic_now() > next_start) {
                start_broker(address_, serial_);
                next_start = monotonic_now() + std::chrono::milliseconds(200);
            }
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        broker_ = peer_on(socket_);
        if (broker_.user != geteuid()) {
            disconnect();
            throw LinkError("a program of another user has the name of its broker");
        }
        post({.kind = PacketKind::hello, .time = reserved_});
    }

    void disconnect() noexcept {
        socket_ = Descriptor();
        state_ = State::idle;
    }

    void ask_for_turn(bool only_if_free) {
        if (!socket_) connect();
        state_ = State::queued;
        heard_at_ = monotonic_now();
        post({.kind = PacketKind::take, .is_urgent = goes_first, .only_if_free = only_if_free});
    }

    void give_up_turn() noexcept {
        post(ending_);
        state_ = State::idle;
    }

    void post(const PacketHeader& header, std::string_view bytes = {}) noexcept {
        if (!send_packet(socket_, header, bytes)) disconnect();
    }

    PacketHeader ask(const PacketHeader& request, Duration timeout) {
        require_sound_turn();
        answer_.reset();
        post(request);
        await([&] { return answer_.has_value(); }, timeout + broker_margin);
        require_sound_turn();
        if (answer_) return *answer_;
        disconnect();  // or the answer would be taken for that to the next request
        throw LinkError("its broker did not answer");
    }

    void require_sound_turn() const {
        if (!socket_) throw LinkError("its broker has ended");
        if (state_ != State::holding) throw LinkError("this run was held up, and lost its turn to another");
        if (!failure_.empty()) throw LinkError(failure_);
    }

    /// Returns early if the turn or the link has been lost.
    void await(const auto& has_come, Duration timeout) {
        const Duration deadline = monotonic_now() + timeout;
        while (!has_come() && state_ == State::holding && failure_.empty()) {
            const Duration left = deadline - monotonic_now();
            if (left <= Duration{}) return;
            await_packets(std::min(left, packet_wait_slice));
            if (!has_come()) extend_turn({});
        }
    }

    /// A broker that hangs keeps the instrument's only connection, so it has to be killed.
    void await_packets(Duration time) {
        if (!socket_) return;
        pollfd watched{socket_.get(), POLLIN, 0};
        const timespec wait{time.count() / std::nano::den, time.count() % std::nano::den};
        if (ppoll(&watched, 1, &wait, nullptr) != 0) return take_packets();
        // Before it can speak, it may have to sit out a slow scan, or a write and a read that time out.
        const Duration longest_silence = timeout_ + (sends_unasked_ ? broker_margin : 3 * timeout_);
        const bool is_mute = state_ == State::queued && monotonic_now() > heard_at_ + longest_silence;
        if (!is_mute && !is_frozen(broker_.process)) return;
        if (broker_.process > 0 && poll(&watched, 1, 0) == 0) kill(broker_.process, SIGKILL);
        disconnect();
    }

    void take_packets() {
        while (socket_) {
            const Arrival arrival = receive_packet(socket_, packet_);
            if (arrival == Arrival::nothing) return;
            if (arrival == Arrival::hang_up) return disconnect();
            heard_at_ = monotonic_now();
            if (state_ == State::queued)
                hear_in_queue();
            else if (state_ == State::holding)
                hear_in_turn();
        }
    }

    /// All else that comes now is left from an earlier turn.
    void hear_in_queue() {
        if (packet_.kind == PacketKind::busy) {
            answer_ = packet_;
            state_ = State::idle;
        }
        if (packet_.kind != PacketKind::granted) return;
        state_ = State::holding;
        ending_ = {PacketKind::end};
        has_company_ = packet_.has_company;
        is_wanted_ = false;
        incoming_.clear();
        // A link that has failed must fail for each of its users, who then check the instrument afresh.
        if (!packet_.bytes.empty()) failure_ = packet_.bytes;
        handover_.was_used |= packet_.was_used;
        handover_.was_reopened = failure_.empty() && (handover_.was_reopened || packet_.was_reopened);
        handover_.quiet = packet_.time;
    }

    void hear_in_turn() {
        switch (packet_.kind) {
            case PacketKind::data: incoming_ += packet_.bytes; break;
            case PacketKind::failed: failure_ = packet_.bytes; break;
            case PacketKind::wanted: is_wanted_ = true; break;
            case PacketKind::lost: state_ = State::idle; break;
            case PacketKind::busy:
            case PacketKind::done: answer_ = packet_; break;
            default: break;
        }
    }

    Address address_;
    SerialSettings serial_;
    Duration timeout_;
    bool sends_unasked_;
    Descriptor socket_;
    Descriptor reliance_;
    Peer broker_;
    State state_ = State::idle;
    bool has_company_ = false;
    bool is_wanted_ = false;
    Handover handover_;
    PacketHeader ending_;  // of the turn, as the last call left the link
    std::optional<PacketHeader> answer_;
    Duration heard_at_{};
    Duration reserved_{};
    std::string failure_;  // until the link is opened again
    std::string incoming_;
    Packet packet_;
};

}  // namespace

std::unique_ptr<SharedLink> make_brokered_link(const Address& address, const SerialSettings& serial,
                                               Duration timeout) {
    return std::make_unique<BrokeredLink>(address, serial, timeout);
}

void take_turns_first() {
    goes_first = true;
}

}  // namespace cellbench::instruments
