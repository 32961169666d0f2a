#pragma once

#include "instruments/sim/scpi_emulator.hpp"
#include "instruments/transport/transport.hpp"

namespace cellbench {

/// A link to an emulator in the same process. Waiting for a reply moves the clock.
class InProcessTransport final : public Transport {
public:
    InProcessTransport(ScpiEmulator& emulator, Clock& clock) : emulator_(emulator), clock_(clock) {}

    void open(Duration timeout) override;
    void close() noexcept override;
    void write(std::string_view bytes, Duration timeout) override;
    bool read_some(std::string& bytes, Duration timeout) override;

private:
    ScpiEmulator& emulator_;
    Clock& clock_;
    std::string message_;
    std::string replies_;
    Duration replies_ready_{};
};

}  // namespace cellbench
