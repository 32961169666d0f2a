#pragma once

#include "bench/cli/command.hpp"

namespace cellbench::cli {

Command new_command();
Command run_command();
Command suite_command();
Command stress_command();
Command validate_command();
Command analyze_command();
Command list_command();
Command sim_command();
Command probe_command();
Command commission_command();
Command off_command();
Command status_command();
Command pause_command();
Command resume_command();
Command skip_command();
Command stop_command();
Command runs_command();
Command cells_command();
Command show_command();
Command report_command();
Command serve_command();
Command compare_command();
Command score_command();
Command merge_command();
Command prune_command();
Command can_decode_command();

/// The commands that read, fit and write measured data.
std::vector<Command> data_commands();

/// Parses the command line, runs the command and reports its errors.
int run_command_line(int argc, const char* const* argv);

}  // namespace cellbench::cli
