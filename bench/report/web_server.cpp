#include "bench/report/web_server.hpp"

#include <thread>
#include <utility>  // Asio 1.74 needs this but does not include it

#include <boost/asio/ip/tcp.hpp>
#include <boost/beast/core.hpp>
#include <boost/beast/http.hpp>
#include <fmt/core.h>

#include "bench/report/page.hpp"
#include "bench/run/stop_signal.hpp"
#include "core/text/text.hpp"
#include "db/schema.hpp"

namespace cellbench::bench {
namespace {

namespace beast = boost::beast;
namespace http = beast::http;
using boost::asio::ip::tcp;

using Request = http::request<http::empty_body>;
using Response = http::response<http::string_body>;

struct Site {
    std::filesystem::path database;
    bool is_loopback_only;
};

/// Guards against DNS rebinding. Another site can point its own name at this computer, but its requests then
/// carry that name in the Host header.
bool is_loopback_host(std::string_view host) {
    host = host.starts_with('[') ? host.substr(1, host.find(']') - 1) : host.substr(0, host.find(':'));
    beast::error_code error;
    return host == "localhost" ||
           (boost::asio::ip::make_address(std::string(host), error).is_loopback() && !error);
}

std::string page_at(const Site& site, std::string_view path) {
    const db::Database database = db::open_database(site.database, db::Database::Access::read_only);
    if (path == "/") return index_page(database);
    if (path.starts_with("/run/")) return run_page(database, db::load_trial(database, path.substr(5)), true);
    if (path.starts_with("/suite/"))
        return suite_page(database, db::load_suite(database, path.substr(7)), true);
    throw InputError("there is no such page");
}

Response respond(const Site& site, const Request& request) {
    Response response(http::status::ok, request.version());
    const auto refuse = [&](http::status status, const std::string& cause) {
        response.result(status);
        // A failure may pass, as when the database is locked, and an open page must then come back by itself.
        response.body() =
            whole_page(cause, element("h1", cause), true, status == http::status::internal_server_error);
    };
    const std::string target(request.target());
    try {
        if (request.method() != http::verb::get) {
            refuse(http::status::method_not_allowed, "These pages can only be read");
        } else if (site.is_loopback_only && !is_loopback_host(std::string(request[http::field::host]))) {
            refuse(http::status::forbidden, "These pages are served only as localhost");
        } else {
            response.body() = page_at(site, target.substr(0, target.find('?')));
        }
    } catch (const InputError& error) {
        refuse(http::status::not_found, error.what());
    } catch (const std::exception& error) {
        refuse(http::status::internal_server_error, error.what());
    }
    response.set(http::field::content_type, "text/html; charset=utf-8");
    response.set(http::field::cache_control, "no-store");
    response.keep_alive(false);
    response.prepare_payload();
    return response;
}

/// Serves one request. Its pending read or write holds the shared_ptr that keeps it alive.
class HttpSession : public std::enable_shared_from_this<HttpSession> {
public:
    HttpSession(tcp::socket socket, const Site& site) : stream_(std::move(socket)), site_(site) {}

    void start() {
        stream_.expires_after(std::chrono::seconds(30));
        http::async_read(stream_, buffer_, request_,
                         [self = shared_from_this()](beast::error_code error, std::size_t) {
                             if (!error) self->reply();
                         });
    }

private:
    void reply() {
        response_ = respond(site_, request_);
        stream_.expires_after(std::chrono::seconds(60));
        http::async_write(stream_, response_, [self = shared_from_this()](beast::error_code, std::size_t) {});
    }

    beast::tcp_stream stream_;
    const Site& site_;
    beast::flat_buffer buffer_;
    Request request_;
    Response response_;
};

void accept_connections(tcp::acceptor& acceptor, const Site& site) {
    acceptor.async_accept([&](beast::error_code error, tcp::socket socket) {
        if (!error) std::make_shared<HttpSession>(std::move(socket), site)->start();
        accept_connections(acceptor, site);
    });
}

}  // namespace

void serve_pages(const std::filesystem::path& database, const std::string& host, int port,
                 const std::function<void(int)>& on_listening) {
    try {
        const auto address = boost::asio::ip::make_address(host == "localhost" ? "127.0.0.1" : host);
        const Site site{database, address.is_loopback()};
        boost::asio::io_context context;
        tcp::acceptor acceptor(context, {address, static_cast<std::uint16_t>(port)});
        accept_connections(acceptor, site);
        on_listening(acceptor.local_endpoint().port());
        while (stop_signal() == 0) context.run_for(std::chrono::milliseconds(100));
    } catch (const boost::system::system_error& error) {
        throw BenchError(
            fmt::format("cannot listen at {} port {}: {}", quote(host), port, error.code().message()));
    }
}

}  // namespace cellbench::bench
