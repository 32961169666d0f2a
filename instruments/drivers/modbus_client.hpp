#pragma once

#include <cstdint>
#include <vector>

#include "core/posix/descriptor.hpp"
#include "instruments/drivers/device_settings.hpp"
#include "instruments/drivers/exchange.hpp"

namespace cellbench::instruments {

/// The device answered with a Modbus exception.
class ModbusRefusal : public BenchError {
public:
    using BenchError::BenchError;
};

/// A Modbus client, with TCP or RTU framing on any transport.
///
/// libmodbus builds and checks the frames. It works on one end of a socket pair, and this class carries the
/// bytes between the other end and the transport. So the waits stay interruptible, and a simulation needs no
/// socket.
class ModbusClient {
public:
    ModbusClient(Exchange exchange, const DeviceSettings& settings);

    const DriverContext& context() const { return exchange_.context(); }
    Exchange& exchange() { return exchange_; }
    void pause(Duration time) { exchange_.pause(time); }

    // Addresses count from 0.
    bool read_coil(unsigned address) { return read_bits(1, address, 1).front(); }
    std::vector<bool> read_inputs(unsigned count) { return read_bits(2, 0, count); }
    /// Some boards take values other than on and off.
    void write_coil(unsigned address, unsigned value) { write_single(5, address, value); }
    unsigned read_register(unsigned address) { return read_registers(address, 1).front(); }
    void write_register(unsigned address, unsigned value) { write_single(6, address, value); }
    /// In two registers, the low word first.
    double read_float(unsigned address);
    void write_float(unsigned address, double value);

    static constexpr unsigned coil_on = 0xFF00;

private:
    using Bytes = std::vector<std::uint8_t>;
    struct FreeContext {
        void operator()(void* context) const;
    };

    std::vector<bool> read_bits(std::uint8_t function, unsigned address, unsigned count);
    std::vector<unsigned> read_registers(unsigned address, unsigned count);
    void write_single(std::uint8_t function, unsigned address, unsigned value);
    /// Sends a function and its data, and returns the data of the reply, which must be `reply_bytes` long.
    Bytes call(const Bytes& request, std::size_t reply_bytes);
    std::string frame(const Bytes& request);
    std::size_t parse(std::string_view bytes, Bytes& frame);

    Exchange exchange_;
    std::uint8_t unit_;
    bool is_rtu_;
    Descriptor library_end_;
    Descriptor own_end_;
    std::unique_ptr<void, FreeContext> library_;
    std::uint16_t transaction_ = 0;
};

}  // namespace cellbench::instruments
