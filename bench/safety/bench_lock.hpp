#pragma once

#include <functional>
#include <optional>

#include "core/posix/descriptor.hpp"
#include "instruments/bench_file.hpp"

namespace cellbench::bench {

/// Keeps other programs on this computer away from a bench's addresses. Of an instrument that can be
/// shared, it takes only the bench's channels, or its need of the air. Each lock is a socket with a name and
/// no file, so it is gone the moment that its last holder is, however that ends.
class BenchLock {
public:
    struct Holder {
        std::string instrument;
        int process = 0;
        std::string command;  // empty if the process has ended, and only its guardian is left

        std::string conflict;  // why a shared chamber will not do for both
        std::string describe() const;
    };

    /// To switch off, only those who have the very same channels are in the way.
    enum class Purpose { running, switching_off };
    explicit BenchLock(Purpose purpose = Purpose::running) : purpose_(purpose) {}

    /// Takes all the addresses, or else none, and then says who has one.
    std::optional<Holder> try_to_take(const instruments::Bench& bench);

    /// Tries again and again while `waits` says so. Returns the holder if it gave up.
    std::optional<Holder> take(const instruments::Bench& bench,
                               const std::function<bool(const Holder&)>& waits);

    /// Those who are in take(), and would have the bench as soon as it is free.
    static std::vector<Holder> waiters_for(const instruments::Bench& bench);

private:
    Purpose purpose_;
    std::vector<Descriptor> sockets_;
};

}  // namespace cellbench::bench
