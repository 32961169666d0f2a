#include "instruments/sim/in_process.hpp"

namespace cellbench {

void InProcessTransport::open(Duration /*timeout*/) {
    close();
}

void InProcessTransport::close() noexcept {
    message_.clear();
    replies_.clear();
}

void InProcessTransport::write(std::string_view bytes, Duration /*timeout*/) {
    for (auto end = bytes.find('\n'); end != std::string_view::npos; end = bytes.find('\n')) {
        const ScpiReply& reply = emulator_.handle(message_.append(bytes.substr(0, end)));
        replies_ += reply.text;
        replies_ready_ = std::max(replies_ready_, clock_.now()) + reply.delay;
        message_.clear();
        bytes.remove_prefix(end + 1);
    }
    message_ += bytes;
}

bool InProcessTransport::read_some(std::string& bytes, Duration timeout) {
    if (replies_.empty() || replies_ready_ > clock_.now() + timeout) {
        clock_.sleep_for(timeout);
        return false;
    }
    clock_.sleep_until(replies_ready_);
    bytes += replies_;
    replies_.clear();
    return true;
}

}  // namespace cellbench
