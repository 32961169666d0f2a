#include "bench/control/run_control.hpp"

#include <nlohmann/json.hpp>
#include <poll.h>
#include <sys/eventfd.h>

#include "bench/control/control_socket.hpp"
#include "bench/run/stop_signal.hpp"

namespace cellbench::bench {
namespace {

constexpr std::size_t most_clients = 32;
constexpr std::size_t longest_step_text = 500;

void refuse_request(const Descriptor& client, std::string_view cause) {
    send_message(client, std::string(RunControl::refused).append(cause));
}

}  // namespace

RunControl::RunControl(std::string_view uuid, bool time_can_stop)
    : time_can_stop_(time_can_stop), listener_(listen_as_run(uuid)), closing_(eventfd(0, EFD_CLOEXEC)) {
    if (listener_ && closing_) thread_ = std::thread([this] { serve(); });
}

RunControl::~RunControl() {
    if (!thread_.joinable()) return;
    eventfd_write(closing_.get(), 1);
    thread_.join();
    report_end();
    for (const Descriptor& client : stoppers_) send_message(client, done);
}

void RunControl::serve() {
    std::deque<Descriptor> clients;
    for (std::vector<pollfd> watched;; wants_status_ = true) {
        watched = {{.fd = closing_.get(), .events = POLLIN}, {.fd = listener_.get(), .events = POLLIN}};
        for (const Descriptor& client : clients) watched.push_back({.fd = client.get(), .events = POLLIN});
        if (poll(watched.data(), watched.size(), 100) <= 0) continue;
        if (watched[0].revents != 0) return;
        if (Descriptor client(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC)); client)
            clients.push_back(std::move(client));
        for (Descriptor& client : clients) {
            if (const auto word = receive_message(client, 0)) take_request(std::move(client), *word);
        }
        std::erase_if(clients, [](const Descriptor& client) { return !client; });
        if (clients.size() > most_clients) clients.pop_front();
    }
}

void RunControl::take_request(Descriptor client, std::string_view word) {
    const std::lock_guard lock(mutex_);
    if (word == "status") {
        send_message(client,
                     status_json(status_).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
        return;
    }
    const uid_t user = peer_of(client).uid;
    if (user != geteuid() && user != 0) return refuse_request(client, "it belongs to another user");
    if (word == "stop") {
        stop_by_command();
        stoppers_.push_back(std::move(client));
        return;
    }
    const Action action = word == "pause"    ? Action::pause
                          : word == "resume" ? Action::resume
                          : word == "skip"   ? Action::skip
                                             : Action::none;
    if (action == Action::none) return refuse_request(client, "its program does not know that command");
    if (has_ended_) return refuse_request(client, "its steps have ended");
    if (requests_.size() >= most_clients) return refuse_request(client, "too many commands are waiting");
    requests_.push_back({action, std::move(client)});
    has_actions_ = true;
    has_request_.notify_one();
}

RunControl::Action RunControl::await_action() {
    std::unique_lock lock(mutex_);
    while (stop_signal() == 0) {
        // A command that was given up, with Ctrl-C for example, must not take effect hours later.
        while (!requests_.empty() && receive_message(requests_.front().client, 0)) requests_.pop_front();
        if (!requests_.empty()) return requests_.front().action;
        has_actions_ = false;
        if (!time_can_stop_ || status_.state != "paused") break;
        has_request_.wait_for(lock, std::chrono::milliseconds(50));
    }
    return Action::none;
}

void RunControl::answer(std::string_view outcome, const std::string& sentence) {
    const std::lock_guard lock(mutex_);
    send_message(requests_.front().client, std::string(outcome) + sentence);
    requests_.pop_front();
    has_actions_ = !requests_.empty();
}

void RunControl::report(const LiveStatus& status) {
    const std::lock_guard lock(mutex_);
    status_ = status;
    if (status_.step.size() > longest_step_text) status_.step.resize(longest_step_text);
    wants_status_ = false;
}

void RunControl::report_end() {
    const std::lock_guard lock(mutex_);
    has_ended_ = true;
    status_.state = "finishing";
    for (const Request& request : requests_) refuse_request(request.client, "it has ended");
    requests_.clear();
}

}  // namespace cellbench::bench
