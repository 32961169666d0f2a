#include "instruments/drivers/modbus_client.hpp"

#include <array>
#include <bit>

#include <fmt/core.h>
#include <modbus/modbus.h>
#include <sys/socket.h>

namespace cellbench::instruments {
namespace {

modbus_t* as_context(const auto& library) {
    return static_cast<modbus_t*>(library.get());
}

std::vector<std::uint8_t> modbus_request(std::uint8_t function, std::initializer_list<unsigned> words) {
    std::vector<std::uint8_t> bytes{function};
    for (const unsigned word : words)
        bytes.insert(bytes.end(), {static_cast<std::uint8_t>(word >> 8U), static_cast<std::uint8_t>(word)});
    return bytes;
}

std::string take_waiting_bytes(int descriptor) {
    std::array<char, std::size_t{2} * MODBUS_MAX_ADU_LENGTH> buffer{};
    const auto count = ::recv(descriptor, buffer.data(), buffer.size(), MSG_DONTWAIT);
    return {buffer.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0))};
}

}  // namespace

void ModbusClient::FreeContext::operator()(void* context) const {
    modbus_free(static_cast<modbus_t*>(context));
}

ModbusClient::ModbusClient(Exchange exchange, const DeviceSettings& settings)
    : exchange_(std::move(exchange)),
      unit_(static_cast<std::uint8_t>(settings.unit)),
      is_rtu_(settings.is_rtu.value_or(false)),
      library_(is_rtu_ ? modbus_new_rtu("unused", 9600, 'N', 8, 1) : modbus_new_tcp(nullptr, 0)) {
    std::array<int, 2> ends{};
    if (!library_ || ::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
        context().fail("cannot start libmodbus: " + system_message(errno));
    library_end_ = Descriptor(ends[0]);
    own_end_ = Descriptor(ends[1]);
    modbus_set_socket(as_context(library_), library_end_.get());
    modbus_set_slave(as_context(library_), unit_);
    // It is given only bytes that have already arrived, so it has nothing to wait for.
    modbus_set_response_timeout(as_context(library_), 0, 1);
    modbus_set_byte_timeout(as_context(library_), 0, 1);
}

std::string ModbusClient::frame(const Bytes& request) {
    Bytes addressed{unit_};
    addressed.insert(addressed.end(), request.begin(), request.end());
    if (modbus_send_raw_request(as_context(library_), addressed.data(), static_cast<int>(addressed.size())) <
        0)
        context().fail(fmt::format("libmodbus: {}", modbus_strerror(errno)));
    std::string bytes = take_waiting_bytes(own_end_.get());
    if (is_rtu_) return bytes;
    // A raw request gets no number from the library. With one, a late reply is not taken for the next.
    ++transaction_;
    bytes.at(0) = static_cast<char>(transaction_ >> 8U);
    bytes.at(1) = static_cast<char>(transaction_);
    return bytes;
}

std::size_t ModbusClient::parse(std::string_view bytes, Bytes& frame) {
    frame.resize(MODBUS_MAX_ADU_LENGTH);
    ::send(own_end_.get(), bytes.data(), std::min(bytes.size(), frame.size()), MSG_NOSIGNAL);
    const int length = modbus_receive_confirmation(as_context(library_), frame.data());
    take_waiting_bytes(library_end_.get());
    frame.resize(static_cast<std::size_t>(std::max(length, 0)));
    return frame.size();
}

ModbusClient::Bytes ModbusClient::call(const Bytes& request, std::size_t reply_bytes) {
    constexpr Duration silence_between_frames = std::chrono::milliseconds(4);  // 3.5 characters at 9600 baud
    const auto turn = exchange_.take_turn();
    exchange_.send(frame(request));
    Bytes reply;
    const auto is_late = [&] { return !is_rtu_ && (reply[0] << 8U | reply[1]) != transaction_; };
    while (reply.empty() || is_late())
        exchange_.receive([&](std::string_view bytes) { return parse(bytes, reply); });
    if (is_rtu_) exchange_.pause(silence_between_frames);

    const auto function = reply.begin() + modbus_get_header_length(as_context(library_));
    Bytes data(function + 1, reply.end() - (is_rtu_ ? 2 : 0));
    if (*function == (request[0] | 0x80U) && data.size() == 1) {
        throw ModbusRefusal(fmt::format(
            R"({}: it refuses function {} at address {}: {}; check that its "parameters" suit this device)",
            context().label, request[0], request[1] << 8U | request[2],
            modbus_strerror(MODBUS_ENOBASE + data[0])));
    }
    if (*function != request[0] || data.size() != reply_bytes)
        exchange_.fail_link("its reply does not fit the request");
    return data;
}

std::vector<bool> ModbusClient::read_bits(std::uint8_t function, unsigned address, unsigned count) {
    const Bytes data = call(modbus_request(function, {address, count}), 1 + (count + 7) / 8);
    std::vector<bool> bits(count);
    for (unsigned i = 0; i < count; ++i) bits[i] = (data[1 + i / 8] >> (i % 8) & 1) != 0;
    return bits;
}

std::vector<unsigned> ModbusClient::read_registers(unsigned address, unsigned count) {
    const Bytes data = call(modbus_request(3, {address, count}), 1 + 2 * count);
    std::vector<unsigned> words(count);
    for (unsigned i = 0; i < count; ++i) words[i] = unsigned{data[1 + 2 * i]} << 8U | data[2 + 2 * i];
    return words;
}

void ModbusClient::write_single(std::uint8_t function, unsigned address, unsigned value) {
    const Bytes request = modbus_request(function, {address, value});
    if (call(request, 4) != Bytes(request.begin() + 1, request.end()))
        exchange_.fail_link("it did not echo a setting");
}

double ModbusClient::read_float(unsigned address) {
    const std::vector<unsigned> words = read_registers(address, 2);
    return std::bit_cast<float>(words[1] << 16U | words[0]);
}

void ModbusClient::write_float(unsigned address, double value) {
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
    Bytes request = modbus_request(16, {address, 2});
    const Bytes data =
        modbus_request(4, {bits & 0xFFFFU, bits >> 16U});  // its first byte is the count of the rest
    request.insert(request.end(), data.begin(), data.end());
    call(request, 4);
}

}  // namespace cellbench::instruments
