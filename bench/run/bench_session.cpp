#include "bench/run/bench_session.hpp"

#include "bench/run/stop_signal.hpp"

namespace cellbench::bench {

BenchSession::BenchSession(const SessionOptions& options, const instruments::Bench* real_bench,
                           const std::string& database)
    : notices_(options.notices) {
    if (!options.wire_log.empty()) wire_log_.emplace(options.wire_log);
    if (real_bench != nullptr) {
        acquire_bench(lock_, *real_bench, options.waits, options.notices);
        guardian_.emplace(*real_bench, database);
    }
    catch_stop_signals(real_bench != nullptr);
}

RunOptions BenchSession::run_options() {
    return {.guardian = guardian_ ? &*guardian_ : nullptr,
            .wire_log = wire_log_ ? &*wire_log_ : nullptr,
            .notices = notices_};
}

}  // namespace cellbench::bench
