#pragma once

#include "bench/calibration/calibrator.hpp"
#include "bench/cli/command.hpp"
#include "bench/run/bench_session.hpp"

namespace cellbench::cli {

/// Prints notices to standard error.
bench::Notices console_notices();

/// Prints notices, and asks the operator if standard input is a terminal.
bench::CalibrationOptions console_calibration();

/// What the commands that run scenarios take, to say where.
struct BenchArguments {
    std::string name;
    bool simulated = false;
    bool waits = false;
    bool calibrates = false;
    std::string trace;

    void declare(Options& options);
    /// The part of those that says how to take a real bench.
    void declare_access(Options& options);
    void declare_calibration(Options& options);

    /// Empty if there is no --bench. Its cells' records are read from `database`.
    std::optional<bench::BenchChoice> open(const std::string& database) const;

    bench::SessionOptions session_options() const;
};

}  // namespace cellbench::cli
