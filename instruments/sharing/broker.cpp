#include "instruments/sharing/broker.hpp"

#include <algorithm>
#include <deque>
#include <list>
#include <vector>

#include <poll.h>
#include <sys/socket.h>

#include "instruments/sharing/local_names.hpp"
#include "instruments/sharing/packets.hpp"

namespace cellbench::instruments {
namespace {

// A client that waits for a reply speaks up every 50 ms.
constexpr Duration longest_idle_turn = std::chrono::milliseconds(300);
constexpr Duration quiet_after_broken_turn = std::chrono::milliseconds(100);
constexpr Duration sign_of_life_period = std::chrono::milliseconds(250);
constexpr Duration wait_for_first_client = std::chrono::seconds(2);
constexpr Duration bookable_time = std::chrono::seconds(1);  // in which every run must check its limits

struct BrokerClient {
    Descriptor socket;
    Duration reserved{};
    bool is_urgent = false;
    bool has_gone = false;
    // Since its last turn:
    bool missed_use = true;
    bool missed_reopening = true;
    std::string missed_failure;
};

class Broker {
public:
    Broker(const Descriptor& listener, Transport& link) : listener_(listener), link_(link) {}

    void run() {
        const Duration started = monotonic_now();
        bool had_clients = false;
        while (!clients_.empty() || (!had_clients && monotonic_now() < started + wait_for_first_client)) {
            serve_what_is_ready();
            had_clients = had_clients || !clients_.empty();
            drop_those_gone();
            pass_turn();
        }
        link_.close();
    }

private:
    void serve_what_is_ready() {
        watched_.assign({{listener_.get(), POLLIN, 0}, {is_open_ ? link_.descriptor() : -1, POLLIN, 0}});
        for (const BrokerClient& client : clients_) watched_.push_back({client.socket.get(), POLLIN, 0});
        if (poll(watched_.data(), watched_.size(), queue_.empty() ? 1000 : 20) <= 0) return;
        if (watched_[1].revents != 0) use_link([&] { forward_bytes({}); });
        auto ready = watched_.begin() + 2;
        for (BrokerClient& client : clients_) {
            if (ready++->revents == 0) continue;
            const Arrival arrival = receive_packet(client.socket, packet_);
            if (arrival == Arrival::packet) handle(client);
            if (arrival == Arrival::hang_up) client.has_gone = true;
        }
        if (watched_[0].revents != 0) accept_client();
    }

    void accept_client() {
        Descriptor socket(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
        if (socket && peer_on(socket).user == geteuid()) clients_.push_back({std::move(socket)});
    }

    /// One that has hung up is kept until all that it sent has been carried out.
    static void tell(BrokerClient& client, const PacketHeader& header, std::string_view bytes = {}) {
        if (!send_packet(client.socket, header, bytes) && errno == EAGAIN) client.has_gone = true;
    }

    void handle(BrokerClient& client) {
        if (packet_.kind == PacketKind::hello) {
            client.reserved = packet_.time;
        } else if (packet_.kind == PacketKind::take) {
            enqueue(client);
        } else if (&client == holder_) {
            use_link([&] { obey_holder(); });
            const Duration pause = packet_.kind == PacketKind::hold ? packet_.time : Duration{};
            idle_since_ = std::max(idle_since_, monotonic_now() + pause);
        }
    }

    void obey_holder() {
        switch (packet_.kind) {
            case PacketKind::end: return end_turn(packet_.is_clean, packet_.time);
            case PacketKind::open:
                if (!is_open_) link_.open(packet_.time);
                is_open_ = true;
                return tell(*holder_, {PacketKind::done});
            case PacketKind::close: return close_link();
            case PacketKind::write:
                for (BrokerClient& client : clients_) client.missed_use |= &client != holder_;
                written_at_ = monotonic_now();
                has_written_ = true;
                return link_.write(packet_.bytes, packet_.time);
            case PacketKind::read: forward_bytes(packet_.time); return tell(*holder_, {PacketKind::done});
            case PacketKind::reserve: return reserve(packet_.time);
            default: return;
        }
    }

    void use_link(const auto& action) {
        try {
            action();
        } catch (const LinkError& error) {
            for (BrokerClient& client : clients_) {
                if (is_open_ && &client != holder_) client.missed_failure = error.what();
            }
            close_link();
            if (holder_ != nullptr) tell(*holder_, {PacketKind::failed}, error.what());
        }
    }

    void close_link() {
        link_.close();
        is_open_ = false;
        make_others_resynchronise();
    }

    void make_others_resynchronise() {
        for (BrokerClient& client : clients_) client.missed_reopening |= &client != holder_;
    }

    /// What comes between turns is nobody's, and may be only the start of a late reply.
    void forward_bytes(Duration timeout) {
        incoming_.clear();
        if (!link_.read_some(incoming_, timeout)) return;
        if (holder_ != nullptr)
            tell(*holder_, {PacketKind::data}, incoming_);
        else if (incoming_.find_first_not_of("\r\n") != std::string::npos)
            make_others_resynchronise();
    }

    void reserve(Duration time) {
        Duration of_others{};
        for (const BrokerClient& client : clients_)
            of_others += &client == holder_ ? Duration{} : client.reserved;
        const bool fits = of_others == Duration{} || of_others + time <= bookable_time;
        if (fits) holder_->reserved = time;
        tell(*holder_, {.kind = fits ? PacketKind::done : PacketKind::busy, .time = of_others});
    }

    void enqueue(BrokerClient& client) {
        if (holder_ != nullptr && !std::exchange(has_asked_holder_, true)) {
            idle_since_ = std::max(idle_since_, monotonic_now());
            tell(*holder_, {PacketKind::wanted});
        }
        if (packet_.only_if_free && (holder_ != nullptr || !queue_.empty()))
            return tell(client, {PacketKind::busy});
        client.is_urgent = packet_.is_urgent;
        queue_.insert(
            client.is_urgent ? std::ranges::find(queue_, false, &BrokerClient::is_urgent) : queue_.end(),
            &client);
    }

    /// A new connection drops a reply that is still to come. A serial line does not, so all are told too.
    void end_turn(bool is_clean, Duration quiet) {
        holder_ = nullptr;
        quiet_until_ = std::max(quiet_until_, monotonic_now() + quiet);
        if (is_clean || !has_written_) return;
        quiet_until_ = std::max(quiet_until_, written_at_ + quiet_after_broken_turn);
        close_link();
    }

    void drop_those_gone() {
        if (holder_ != nullptr && holder_->has_gone) end_turn(false, {});
        std::erase_if(queue_, [](const BrokerClient* client) { return client->has_gone; });
        // The last client takes the end of its connection to mean that the instrument's port is free.
        if (std::ranges::all_of(clients_, &BrokerClient::has_gone)) close_link();
        clients_.remove_if([](const BrokerClient& client) { return client.has_gone; });
    }

    /// What it has said may lie unread, if it was the broker that was held up.
    bool is_holder_idle(Duration now) const {
        pollfd unread{holder_->socket.get(), POLLIN, 0};
        return now > idle_since_ + longest_idle_turn && poll(&unread, 1, 0) == 0;
    }

    void pass_turn() {
        if (queue_.empty()) return;
        const Duration now = monotonic_now();
        if (holder_ != nullptr && is_holder_idle(now)) {
            tell(*holder_, {PacketKind::lost});
            end_turn(false, {});
        }
        if (holder_ == nullptr) grant_turn(now);
        if (now < next_sign_of_life_) return;
        next_sign_of_life_ = now + sign_of_life_period;
        for (BrokerClient* client : queue_) tell(*client, {PacketKind::alive});
    }

    void grant_turn(Duration now) {
        holder_ = queue_.front();
        queue_.pop_front();
        has_written_ = has_asked_holder_ = false;
        idle_since_ = now;
        tell(*holder_,
             {.kind = PacketKind::granted,
              .was_used = std::exchange(holder_->missed_use, false),
              .was_reopened = std::exchange(holder_->missed_reopening, false),
              .has_company = clients_.size() > 1,
              .time = std::max(quiet_until_ - now, Duration{})},
             std::exchange(holder_->missed_failure, {}));
    }

    const Descriptor& listener_;
    Transport& link_;
    bool is_open_ = false;
    std::list<BrokerClient> clients_;
    std::deque<BrokerClient*> queue_;
    BrokerClient* holder_ = nullptr;
    bool has_written_ = false;  // in this turn
    bool has_asked_holder_ = false;
    Duration written_at_{};
    Duration idle_since_{};
    Duration quiet_until_{};
    Duration next_sign_of_life_{};
    std::vector<pollfd> watched_;
    Packet packet_;
    std::string incoming_;
};

}  // namespace

void serve_turns(const Descriptor& listener, Transport& link) {
    Broker(listener, link).run();
}

}  // namespace cellbench::instruments
