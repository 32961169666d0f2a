// The broker's turns, packet by packet, with an instrument that only takes notes.

#include "instruments/sharing/broker.hpp"

#include <mutex>
#include <thread>

#include "instruments/sharing/local_names.hpp"
#include "instruments/sharing/packets.hpp"
#include "tests/support/workspace.hpp"

namespace cellbench {
namespace {

using instruments::NameKind;
using instruments::Packet;
using instruments::PacketKind;

class NoteTaker final : public instruments::Transport {
public:
    void open(Duration /*timeout*/) override {
        note("<");
        is_open_ = true;
    }
    void close() noexcept override {
        if (std::exchange(is_open_, false)) note(">");
    }
    void write(std::string_view bytes, Duration /*timeout*/) override { note(bytes); }
    bool read_some(std::string& bytes, Duration /*timeout*/) override {
        bytes += "reply";
        return true;
    }

    std::string notes() {
        const std::lock_guard lock(mutex_);
        return notes_;
    }

private:
    void note(std::string_view text) {
        const std::lock_guard lock(mutex_);
        notes_ += text;
    }

    std::mutex mutex_;
    std::string notes_;
    bool is_open_ = false;
};

class BrokerTurns : public testing::Test {
protected:
    Descriptor connect() const { return instruments::connect_to_name(name, NameKind::packets); }

    static Packet await(const Descriptor& client, PacketKind kind) {
        Packet packet;
        EXPECT_TRUE(eventually([&] {
            return receive_packet(client, packet) == instruments::Arrival::packet && packet.kind == kind;
        }));
        return packet;
    }

    /// Takes a turn, and writes.
    static Packet speak(const Descriptor& client, std::string_view text, bool has_asked = false) {
        if (!has_asked) instruments::send_packet(client, {PacketKind::take});
        Packet granted = await(client, PacketKind::granted);
        instruments::send_packet(client, {PacketKind::open});
        instruments::send_packet(client, {PacketKind::write}, text);
        return granted;
    }

    std::string name = fmt::format("cellbench test broker {}", getpid());
    Descriptor listener = instruments::take_name(name, NameKind::packets);
    NoteTaker link;
    std::jthread broker{[this] { instruments::serve_turns(listener, link); }};
};

TEST_F(BrokerTurns, OneThatFallsSilentLosesItsTurnAndWhatItSaysLaterGoesNowhere) {
    const Descriptor sleeper = connect();
    const Descriptor other = connect();
    speak(sleeper, "a");
    instruments::send_packet(other, {PacketKind::take});
    await(sleeper, PacketKind::lost);
    instruments::send_packet(sleeper, {PacketKind::write}, "late");
    EXPECT_TRUE(speak(other, "b", true).was_reopened);
    instruments::send_packet(other, {PacketKind::read});
    EXPECT_EQ(await(other, PacketKind::data).bytes, "reply");
    EXPECT_EQ(link.notes(), "<a><b");
}

TEST_F(BrokerTurns, OneThatSwitchesOffGoesFirst) {
    const Descriptor holder = connect();
    const Descriptor patient = connect();
    const Descriptor urgent = connect();
    speak(holder, "a");
    instruments::send_packet(holder, {.kind = PacketKind::hold, .time = std::chrono::hours(1)});
    instruments::send_packet(holder, {PacketKind::read});
    await(holder, PacketKind::data);
    instruments::send_packet(patient, {PacketKind::take});
    await(patient, PacketKind::alive);
    instruments::send_packet(urgent, {.kind = PacketKind::take, .is_urgent = true});
    await(urgent, PacketKind::alive);
    instruments::send_packet(holder, {.kind = PacketKind::end, .is_clean = true});
    speak(urgent, "off", true);
    EXPECT_TRUE(eventually([&] { return link.notes().starts_with("<aoff"); })) << link.notes();
}

TEST_F(BrokerTurns, CarriesOutTheLastWordsOfOneThatHasGoneAndThenFreesThePort) {
    speak(connect(), "off");
    broker.join();
    EXPECT_EQ(link.notes(), "<off>");
}

}  // namespace
}  // namespace cellbench
