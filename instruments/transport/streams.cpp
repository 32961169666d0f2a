// Sockets and serial ports.

#include <array>
#include <utility>  // Asio 1.74 needs it first

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/serial_port.hpp>
#include <fmt/core.h>
#include <poll.h>

#include "core/text/text.hpp"
#include "instruments/transport/detached.hpp"
#include "instruments/transport/kinds.hpp"
#include "instruments/transport/port_claim.hpp"

namespace cellbench::instruments {
namespace {

namespace asio = boost::asio;
using boost::system::error_code;
using Deadline = std::chrono::steady_clock::time_point;

Deadline deadline_after(Duration timeout) {
    return std::chrono::steady_clock::now() + std::min<Duration>(timeout, std::chrono::hours(24));
}

std::string describe_error(const error_code& error) {
    if (error == asio::error::bad_descriptor) return "the link is not open";
    std::string cause = error.message();
    if (!cause.empty()) cause.front() = lower(cause.front());
    return cause;
}

std::string describe_error(int number) {
    return describe_error(error_code(number, boost::system::system_category()));
}

template <typename Stream>
class StreamTransport : public Transport {
public:
    void close() noexcept override {
        error_code ignored;
        stream_.close(ignored);
    }

    // Asio only opens the link. Reads and writes are plain system calls, because going through its reactor
    // would double the time of a query.
    void write(std::string_view bytes, Duration timeout) final {
        const Deadline deadline = deadline_after(timeout);
        while (!bytes.empty()) {
            const ssize_t count = write_some(bytes);
            if (count >= 0) {
                bytes.remove_prefix(static_cast<std::size_t>(count));
                continue;
            }
            const int error = errno;
            const bool must_wait = error == EAGAIN || error == EINTR;
            if (must_wait && wait_until_ready(POLLOUT, deadline)) continue;
            close();  // otherwise the next message would be appended to a partly sent one
            throw LinkError(must_wait ? "timed out sending" : describe_error(error));
        }
    }

    bool read_some(std::string& bytes, Duration timeout) final {
        if (!stream_.is_open()) throw LinkError(describe_error(EBADF));
        for (const Deadline deadline = deadline_after(timeout); wait_until_ready(POLLIN, deadline);) {
            const ssize_t count = ::read(stream_.native_handle(), buffer_.data(), buffer_.size());
            if (count > 0) {
                bytes.append(buffer_.data(), static_cast<std::size_t>(count));
                return true;
            }
            if (count == 0) throw LinkError("the connection was closed");
            if (errno != EAGAIN && errno != EINTR) throw LinkError(describe_error(errno));
            if (std::chrono::steady_clock::now() >= deadline) break;
        }
        return false;
    }

    int descriptor() final { return stream_.native_handle(); }

protected:
    Stream& stream() { return stream_; }

    void configure_descriptor() {
        // A child process that inherited the link would occupy the instrument's only connection.
        const int handle = stream_.native_handle();
        ::fcntl(handle, F_SETFD, FD_CLOEXEC);
        ::fcntl(handle, F_SETFL, ::fcntl(handle, F_GETFL) | O_NONBLOCK);
    }

    /// Returns the cause of failure, or an empty string on success.
    std::string connect(const auto& endpoint, Deadline deadline) {
        close();
        error_code error;
        stream_.open(endpoint.protocol(), error);
        if (error) return describe_error(error);
        configure_descriptor();
        stream_.async_connect(endpoint, [&error](const error_code& result) { error = result; });
        context_.restart();
        context_.run_until(deadline);
        if (!context_.stopped()) {
            error_code ignored;
            stream_.cancel(ignored);
            context_.run();
        }
        if (!error) return "";
        close();
        return error == asio::error::operation_aborted ? "timed out connecting" : describe_error(error);
    }

private:
    ssize_t write_some(std::string_view bytes) {
        if constexpr (std::is_same_v<Stream, asio::serial_port>)
            return ::write(stream_.native_handle(), bytes.data(), bytes.size());
        else
            return ::send(stream_.native_handle(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    }

    /// Polls at least once, even after the deadline. A broken link counts as ready.
    bool wait_until_ready(short events, Deadline deadline) {
        while (true) {
            const Duration remaining = std::max<Duration>(deadline - std::chrono::steady_clock::now(), {});
            const timespec wait{remaining.count() / std::nano::den, remaining.count() % std::nano::den};
            pollfd watched{stream_.native_handle(), events, 0};
            const int count = ::ppoll(&watched, 1, &wait, nullptr);
            if (count >= 0 || errno != EINTR) return count > 0;
        }
    }

    asio::io_context context_{1};
    Stream stream_{context_};
    std::array<char, 16384> buffer_{};
};

class TcpTransport final : public StreamTransport<asio::ip::tcp::socket> {
public:
    TcpTransport(std::string host, int port)
        : host_(std::move(host)), port_(static_cast<unsigned short>(port)) {}

    void open(Duration timeout) override {
        close();
        const Deadline deadline = deadline_after(timeout);
        std::string failure = "the host name is not known";
        for (const asio::ip::address& address : resolve(deadline)) {
            failure = connect(asio::ip::tcp::endpoint(address, port_), deadline);
            if (failure.empty()) break;
        }
        if (!failure.empty()) throw LinkError(failure);
        // Without this, Nagle's algorithm delays a query that follows a command by 40 ms.
        error_code error;
        if (stream().set_option(asio::ip::tcp::no_delay(true), error)) throw LinkError(describe_error(error));
    }

private:
    std::vector<asio::ip::address> resolve(Deadline deadline) const {
        error_code parse_error;
        const auto literal = asio::ip::make_address(host_, parse_error);
        if (!parse_error) return {literal};

        // Asio's asynchronous resolver cannot be abandoned on a timeout, because its context waits for it.
        auto found = run_detached([host = host_] {
            asio::io_context context;
            error_code ignored;
            std::vector<asio::ip::address> addresses;
            for (const auto& entry : asio::ip::tcp::resolver(context).resolve(host, "0", {}, ignored)) {
                addresses.push_back(entry.endpoint().address());
            }
            return addresses;
        });
        if (found.wait_until(deadline) != std::future_status::ready)
            throw LinkError("timed out looking up the host name");
        return found.get();
    }

    std::string host_;
    unsigned short port_;
};

class UnixTransport final : public StreamTransport<asio::local::stream_protocol::socket> {
public:
    explicit UnixTransport(std::string path) : path_(std::move(path)) {}

    void open(Duration timeout) override {
        if (path_.size() >= sizeof(sockaddr_un::sun_path)) throw LinkError("the socket's path is too long");
        const std::string failure =
            connect(asio::local::stream_protocol::endpoint(path_), deadline_after(timeout));
        if (!failure.empty()) throw LinkError(failure);
    }

private:
    std::string path_;
};

class SerialTransport final : public StreamTransport<asio::serial_port> {
public:
    SerialTransport(std::string path, const SerialSettings& settings)
        : path_(std::move(path)), settings_(settings) {}
    ~SerialTransport() override { close(); }

    void open(Duration /*timeout*/) override {
        close();
        error_code error;
        // Asio opens it raw, and without waiting for a carrier.
        if (stream().open(path_, error)) throw LinkError(advice_for(error));
        configure_descriptor();
        claim_port(stream().native_handle(), path_);
        set(Port::baud_rate(settings_.baud), fmt::format("{} baud", settings_.baud));
        set(Port::character_size(8), "8 data bits");
        set(Port::parity(Port::parity::none), "no parity");
        set(Port::stop_bits(Port::stop_bits::one), "1 stop bit");
        set(Port::flow_control(flow()), "this flow control");
        ::tcflush(stream().native_handle(), TCIFLUSH);
    }

    /// Waits briefly for unsent bytes, which may be the command that switches the output off. The rest is
    /// then discarded, because the kernel would wait 30 s for bytes that flow control holds back.
    void close() noexcept override {
        if (!stream().is_open()) return;
        const Deadline deadline = deadline_after(std::chrono::milliseconds(500));
        while (has_unsent_bytes() && std::chrono::steady_clock::now() < deadline) {
            std::this_thread::sleep_for(std::chrono::milliseconds(2));
        }
        if (has_unsent_bytes()) ::tcflush(stream().native_handle(), TCOFLUSH);
        release_port(stream().native_handle());
        StreamTransport::close();
    }

private:
    using Port = asio::serial_port;

    static std::string advice_for(const error_code& error) {
        switch (error.value()) {
            case ENOENT:
                return "there is no such serial port; `ls /dev/serial/by-id` shows those that are plugged in";
            case EACCES:
                return "no permission to use the serial port; run `sudo usermod -aG dialout $USER` and log "
                       "in again";
            case EBUSY: return "another program is using the serial port";
            case ENOTTY:
            case EISDIR: return "it is not a serial port";
            default: return describe_error(error);
        }
    }

    Port::flow_control::type flow() const {
        if (settings_.flow == SerialSettings::Flow::xon_xoff) return Port::flow_control::software;
        return settings_.flow == SerialSettings::Flow::rts_cts ? Port::flow_control::hardware
                                                               : Port::flow_control::none;
    }

    void set(const auto& option, std::string_view what) {
        error_code error;
        stream().set_option(option, error);
        if (!error) return;
        close();
        throw LinkError(fmt::format("the serial port cannot be set to {}", what));
    }

    bool has_unsent_bytes() {
        int count = 0;
        return ::ioctl(stream().native_handle(), TIOCOUTQ, &count) == 0 && count > 0;
    }

    std::string path_;
    SerialSettings settings_;
};

}  // namespace

std::unique_ptr<Transport> make_tcp_transport(std::string host, int port) {
    return std::make_unique<TcpTransport>(std::move(host), port);
}

std::unique_ptr<Transport> make_unix_transport(std::string path) {
    return std::make_unique<UnixTransport>(std::move(path));
}

std::unique_ptr<Transport> make_serial_transport(std::string path, const SerialSettings& settings) {
    return std::make_unique<SerialTransport>(std::move(path), settings);
}

}  // namespace cellbench::instruments
