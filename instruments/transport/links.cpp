#include "instruments/transport/links.hpp"

#include "instruments/transport/kinds.hpp"
#include "instruments/transport/usbtmc_device.hpp"

namespace cellbench::instruments {
namespace {

/// Checks on each open whether its path is a socket or a serial port, because a virtual machine may create
/// its socket later.
class PathTransport final : public Transport {
public:
    PathTransport(const std::string& path, const SerialSettings& settings)
        : path_(path), socket_(make_unix_transport(path)), port_(make_serial_transport(path, settings)) {}

    void open(Duration timeout) override {
        close();
        std::error_code ignored;
        is_socket_ = std::filesystem::is_socket(path_, ignored);
        link().open(timeout);
    }

    void close() noexcept override { link().close(); }
    void write(std::string_view bytes, Duration timeout) override { link().write(bytes, timeout); }
    bool read_some(std::string& bytes, Duration timeout) override { return link().read_some(bytes, timeout); }
    int descriptor() override { return link().descriptor(); }

private:
    Transport& link() { return is_socket_ ? *socket_ : *port_; }

    std::string path_;
    std::unique_ptr<Transport> socket_;
    std::unique_ptr<Transport> port_;
    bool is_socket_ = false;
};

}  // namespace

std::unique_ptr<Transport> make_transport(const Address& address, const SerialSettings& serial) {
    switch (address.kind) {
        case Address::Kind::tcp: return make_tcp_transport(address.host, address.port);
        case Address::Kind::serial: return std::make_unique<PathTransport>(address.device, serial);
        case Address::Kind::vxi11: return make_vxi11_transport(address);
        case Address::Kind::usbtmc:
            return make_usbtmc_transport([address] { return open_usbtmc_device(address); });
        case Address::Kind::socketcan: break;
    }
    throw InputError("the address " + address.text + " is a CAN bus, which carries no stream of bytes");
}

}  // namespace cellbench::instruments
