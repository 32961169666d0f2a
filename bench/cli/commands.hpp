#pragma once

// The commands, each in its own file. They return the exit code, or throw InputError or BenchError.

#include <cstdint>
#include <string>
#include <vector>

namespace cellbench {

/// Everything that can be typed. Each command reads its own part.
struct Arguments {
    std::string target;  // the scenario, run or name that the command is about
    std::vector<std::string> files;
    std::string database = "cellbench.db";
    std::string output;
    std::vector<std::string> overrides;
    std::string dut;
    std::int64_t seed = 1;
    std::int64_t limit = 20;
    bool json = false;
    bool all = false;
};

constexpr int exit_bad_input = 2;
constexpr int exit_bench_error = 3;

int run_command(const Arguments& arguments);
int validate_command(const Arguments& arguments);
int list_command(const Arguments& arguments);
int runs_command(const Arguments& arguments);
int show_command(const Arguments& arguments);
int export_command(const Arguments& arguments);
int can_decode_command(const Arguments& arguments);  // the DBC is the target, and the log the file

/// Parses the command line, runs the command and reports its errors.
int run_command_line(int argc, const char* const* argv);

}  // namespace cellbench
