#pragma once

// The HTML pages. Each is self-contained, and needs no network.

#include "battery/fit/fit_request.hpp"
#include "bench/report/markup.hpp"
#include "db/suites.hpp"

namespace cellbench::bench {

/// A page that `is_served` has links to the others, and refreshes itself while its run or suite is in
/// progress. `curve_cycles` are the cycles whose curves are drawn; with none, a few are chosen.
std::string run_page(const db::Database& database, const db::StoredTrial& trial, bool is_served,
                     std::span<const std::int64_t> curve_cycles = {});
std::string suite_page(const db::Database& database, const db::StoredSuite& suite, bool is_served);
std::string index_page(const db::Database& database);
std::string fit_page(const battery::FittedCell& fitted, bool is_simulated);

// The parts that the pages share.

std::string whole_page(const std::string& title, const Markup& body, bool is_served, bool is_live);
Markup banner(const std::string& verdict, const std::string& title, const std::string& reason,
              const std::vector<std::string>& facts);
Markup badge(std::string_view verdict);
Markup command_box(const std::string& command);
Markup link_if(bool is_served, std::string_view kind, std::int64_t id, const Markup& text);
Markup section(const char* heading, const Markup& content);

class HtmlTable {
public:
    /// A heading that starts with > marks a column of numbers. One with ~ is hidden on narrow screens.
    explicit HtmlTable(std::vector<std::string_view> headings) : headings_(std::move(headings)) {}

    void add(const std::vector<Markup>& cells);

    /// Empty if there are no rows.
    Markup markup() const;

private:
    std::string style_of(std::size_t column) const;

    std::vector<std::string_view> headings_;
    Markup rows_;
};

std::string pretty_limit_text(const CheckResult& check);

Markup value_beside_yardstick(const CheckResult& check);

/// The diagnosis of a failed check, under what its scenario is for.
Markup diagnosis_box(const CheckResult& check, bool with_purpose = true);

/// Checks that did not pass come first.
Markup checks_table(std::vector<CheckResult> checks, bool has_many_cells);

}  // namespace cellbench::bench
