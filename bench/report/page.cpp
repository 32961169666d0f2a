#include "bench/report/page.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "bench/report/wording.hpp"
#include "core/embedded.hpp"
#include "core/text/text.hpp"
#include "core/version.hpp"

namespace cellbench::bench {

std::span<const EmbeddedFile> page_assets();

namespace {

Markup assets_ending_in(std::string_view ending) {
    Markup joined;
    for (const EmbeddedFile& file : page_assets()) {
        if (file.file_name.ends_with(ending))
            joined += Markup::trusted(file.text.substr(0, file.text.rfind("# sourceMappingURL"))) + "\n";
    }
    return joined;
}

}  // namespace

std::string whole_page(const std::string& title, const Markup& body, bool is_served, bool is_live) {
    const Markup head =
        Markup::trusted(
            R"(<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'">
<link rel="icon" href="data:,">)") +
        element("title", title) + element("style", assets_ending_in(".css"));
    const Markup navigation =
        is_served ? element("nav", element("a", {{"href", "/"}}, "All runs")) : Markup();
    const Markup main = element("main", {{"data-live", is_served && is_live ? "yes" : "no"}}, body);
    const Markup footer = element(
        "footer", fmt::format("cellbench {}. Times of day are UTC. Plots by dygraphs, under the MIT licence.",
                              product_version()));
    const Markup page =
        element("head", head) +
        element("body", navigation + main + footer + element("script", assets_ending_in(".js")));
    return "<!doctype html>\n" + element("html", {{"lang", "en"}}, page).str() + "\n";
}

Markup badge(std::string_view verdict) {
    return styled("span", "badge " + std::string(verdict), verdict);
}

Markup banner(const std::string& verdict, const std::string& title, const std::string& reason,
              const std::vector<std::string>& facts) {
    Markup list;
    for (const std::string& fact : facts) list += fact.empty() ? Markup() : element("li", fact);
    const Markup why = reason.empty() ? Markup() : styled("p", "reason", reason);
    return styled("header", verdict,
                  element("h1", badge(verdict) + " " + title) + why + styled("ul", "facts", list));
}

Markup command_box(const std::string& command) {
    return command.empty()
               ? Markup()
               : styled("div", "command",
                        element("code", command) + element("button", {{"type", "button"}}, "Copy"));
}

Markup link_if(bool is_served, std::string_view kind, std::int64_t id, const Markup& text) {
    return is_served ? element("a", {{"href", fmt::format("/{}/{}", kind, id)}}, text) : text;
}

Markup section(const char* heading, const Markup& content) {
    return content.empty() ? content : element("section", element("h2", heading) + content);
}

std::string HtmlTable::style_of(std::size_t column) const {
    const std::string_view marks = headings_[column].substr(0, headings_[column].find_first_not_of("~>"));
    return fmt::format("{} {}", marks.starts_with('~') ? "wide" : "", marks.ends_with('>') ? "number" : "");
}

void HtmlTable::add(const std::vector<Markup>& cells) {
    Markup row;
    for (std::size_t i = 0; i < cells.size(); ++i) row += styled("td", style_of(i), cells[i]);
    rows_ += element("tr", row) + "\n";
}

Markup HtmlTable::markup() const {
    if (rows_.empty()) return {};
    Markup headings;
    for (std::size_t i = 0; i < headings_.size(); ++i) {
        headings +=
            styled("th", style_of(i),
                   headings_[i].substr(std::min(headings_[i].find_first_not_of("~>"), headings_[i].size())));
    }
    return styled("div", "card",
                  element("table", element("thead", element("tr", headings)) + element("tbody", rows_)));
}

std::string pretty_limit_text(const CheckResult& check) {
    return replace_all(replace_all(limit_text(check), "<=", "≤"), ">=", "≥");
}

Markup value_beside_yardstick(const CheckResult& check) {
    const std::string yardstick = yardstick_text(check);
    return Markup(check_value_text(check)) + (yardstick.empty() ? Markup() : element("small", yardstick));
}

Markup diagnosis_box(const CheckResult& check, bool with_purpose) {
    const std::string purpose = with_purpose ? purpose_text(check) : "";
    const std::string text = diagnosis_text(check);
    return (purpose.empty() ? Markup() : styled("p", "purpose", purpose)) +
           (text.empty() ? Markup() : styled("p", "diagnosis", text));
}

Markup checks_table(std::vector<CheckResult> checks, bool has_many_cells) {
    std::ranges::stable_sort(checks, std::greater(), &CheckResult::verdict);
    HtmlTable table({"", "Check", "~Measures", ">Value", ">Limit"});
    for (const CheckResult& check : checks) {
        const std::string remark = remark_text(check, has_many_cells);
        table.add({badge(to_string(check.verdict)),
                   Markup(check.name) + (remark.empty() ? Markup() : element("small", remark)),
                   styled("span", "quiet", replace_all(check.metric, "_", " ") + " of " + check.signal),
                   value_beside_yardstick(check), pretty_limit_text(check)});
    }
    return table.markup();
}

}  // namespace cellbench::bench
