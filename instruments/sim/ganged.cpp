#include "instruments/sim/ganged.hpp"

namespace cellbench::instruments {
namespace {

template <typename Kind>
class Gang : public Kind {
public:
    Gang(Emulator& first, Emulator& second)
        : first_(dynamic_cast<Kind&>(first)), second_(dynamic_cast<Kind&>(second)) {}

    void reset() final {
        first_.reset();
        second_.reset();
    }

protected:
    Kind& first() const { return first_; }
    Kind& second() const { return second_; }

private:
    Kind& first_;
    Kind& second_;
};

class ScpiGang final : public Gang<ScpiInstrument> {
public:
    using Gang::Gang;

    const ScpiReply& handle(std::string_view message) override {
        const ScpiReply& of_first = first().handle(message);
        const ScpiReply& of_second = second().handle(message);
        return second().was_about_wired_output() ? of_second : of_first;
    }
};

/// Each of these answers only for its own channel, and for the whole instrument.
class PacketGang final : public Gang<PacketInstrument> {
public:
    using Gang::Gang;

    std::size_t request_length(std::string_view bytes) const override {
        return first().request_length(bytes);
    }
    bool is_command(std::string_view request) const override { return first().is_command(request); }

    std::string answer(std::string_view request) override {
        const std::string of_first = first().answer(request);
        const std::string of_second = second().answer(request);
        return of_first.empty() ? of_second : of_first;
    }
};

}  // namespace

std::unique_ptr<Emulator> gang_outputs(Emulator& first, Emulator& second) {
    if (dynamic_cast<PacketInstrument*>(&first) != nullptr)
        return std::make_unique<PacketGang>(first, second);
    return std::make_unique<ScpiGang>(first, second);
}

}  // namespace cellbench::instruments
