#pragma once

// A stored run as text and as JSON. `run` and `show` both print from the stored rows, so they always agree.

#include "bench/cli/console.hpp"
#include "db/queries.hpp"

namespace cellbench::cli {

enum class Detail { brief, usual, everything };

std::string run_text(const db::Database& database, const db::RunSummary& run,
                     std::span<const CheckResult> checks, Detail detail);
Json run_json(const db::Database& database, const db::RunSummary& run, std::span<const CheckResult> checks);

std::string verdict_line(const std::string& verdict, const std::string& reason);
/// `text` in indented lines that fit a terminal; empty if it is.
std::string paragraph(std::string_view text, std::size_t indent);

Json check_json(const CheckResult& check);

/// The run's own row, without steps or checks.
Json summary_json(const db::RunSummary& run);

}  // namespace cellbench::cli
