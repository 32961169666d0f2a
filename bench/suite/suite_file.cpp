#include "bench/suite/suite_file.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/library.hpp"

namespace cellbench::bench {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t max_suite_cases = 10'000;
constexpr std::int64_t max_case_trials = 10'000'000;

/// Makes a path in the suite file relative to the working directory. Other text is returned unchanged.
std::string rebased_path(const Node& node, std::span<const EmbeddedFile> shipped = {}) {
    const fs::path path = node.origin->directory / node.text;
    std::error_code ignored;
    const bool is_a_file = !find_embedded(shipped, node.text) && fs::is_regular_file(path, ignored);
    return is_a_file ? path.string() : node.text;
}

/// A node as one line of flow-style YAML, so that it can be the value of --set.
std::string flow_text(const Node& node) {
    if (node.kind == Node::Kind::empty) return "null";
    if (node.is_text()) {
        Node rebased = node;
        rebased.text = rebased_path(node, scenarios::shipped_cells());
        const std::string text(trim(emit_yaml(rebased)));
        const bool needs_quotes = !text.starts_with('"') && text.find_first_of(",[]{}") != std::string::npos;
        return needs_quotes ? "'" + replace_all(text, "'", "''") + "'" : text;
    }
    std::string text;
    for (const Node& item : node.items) {
        const Node key{.kind = Node::Kind::text, .text = item.key};
        text += (text.empty() ? "" : ", ") + (node.is_map() ? std::string(trim(emit_yaml(key))) + ": " : "") +
                flow_text(item);
    }
    return node.is_map() ? "{" + text + "}" : "[" + text + "]";
}

void add_settings(const Node* settings, std::vector<std::string>& overrides) {
    for (const Node& item : settings ? read_map(*settings) : std::span<const Node>{})
        overrides.push_back(item.key + "=" + flow_text(item));
}

/// The Cartesian product of the entries and one axis of a matrix. An axis is a list of values for its key, or
/// a map of named sets of overrides.
std::vector<SuiteEntry> expand_axis(const std::vector<SuiteEntry>& entries, const Node& axis) {
    if (axis.items.empty()) axis.fail_expecting("a list of values, or a map of named changes");
    if (entries.size() * axis.items.size() > max_suite_cases)
        axis.fail(fmt::format("more than the limit of {} cases", max_suite_cases));
    std::vector<SuiteEntry> result;
    for (const SuiteEntry& entry : entries) {
        for (const Node& choice : axis.items) {
            SuiteEntry& added = result.emplace_back(entry);
            if (axis.is_map()) add_settings(&choice, added.overrides);
            if (axis.is_list()) added.overrides.push_back(axis.key + "=" + flow_text(choice));
            const std::string value = axis.is_map()      ? choice.key
                                      : choice.is_text() ? choice.text
                                                         : flow_text(choice);
            added.choices += fmt::format("{}{}={}", added.choices.empty() ? "" : ", ", axis.key, value);
        }
    }
    return result;
}

/// Whether the entry has one of the listed choices on each of these axes of its matrix.
bool has_choices(const SuiteEntry& entry, const Node& axes) {
    const std::string choices = ", " + entry.choices + ", ";
    return std::ranges::all_of(read_map(axes), [&](const Node& axis) {
        return std::ranges::any_of(read_one_or_list(axis), [&](const Node& choice) {
            return choices.find(fmt::format(", {}={}, ", axis.key, read_text(choice))) != std::string::npos;
        });
    });
}

void mark_known_failures(const Node& node, std::vector<SuiteEntry>& entries) {
    db::KnownFailure known;
    const Node* only = nullptr;
    if (node.is_map()) {
        const Fields fields(node, {"reason", "check", "only"});
        known = {read_text(fields.require("reason")), fields.text_or("check", "")};
        only = fields.find("only");
    } else {
        known.reason = read_text(node);
    }
    if (trim(known.reason).empty() || equal_ignoring_case(known.reason, "true") ||
        equal_ignoring_case(known.reason, "false"))
        node.fail_expecting("the reason why it fails");
    bool has_marked = false;
    for (SuiteEntry& entry : entries) {
        if (only && !has_choices(entry, *only)) continue;
        entry.known_failure = known;
        has_marked = true;
    }
    if (only && !has_marked) only->fail("no case of the matrix has these choices");
}

std::vector<SuiteEntry> read_entry(const Node& node, SuiteEntry entry) {
    entry.location = node.location();
    const auto name_scenario = [&](const Node& name) {
        const bool is_shipped = find_embedded(scenarios::shipped_scenarios(), read_text(name)) != nullptr;
        if (!is_shipped)
            open_document(name,
                          {"scenario", scenarios::shipped_scenarios()});  // throws if there is no such file
        entry.scenario = rebased_path(name, scenarios::shipped_scenarios());
    };
    if (!node.is_map()) {
        name_scenario(node);
        return {entry};
    }
    const Fields fields(node,
                        {"scenario", "name", "tags", "trials", "set", "matrix", "checks", "known_failure"});
    name_scenario(fields.require("scenario"));
    entry.name = fields.text_or("name", "");
    entry.tags = read_texts(fields.find("tags"));
    if (const Node* trials = fields.find("trials")) entry.trials = read_integer(*trials, 1, max_case_trials);
    if (const Node* checks = fields.find("checks"))
        std::ranges::copy(read_list(*checks), std::back_inserter(entry.checks));
    add_settings(fields.find("set"), entry.overrides);

    std::vector<SuiteEntry> entries{entry};
    const Node* matrix = fields.find("matrix");
    for (const Node& axis : matrix ? read_map(*matrix) : std::span<const Node>{})
        entries = expand_axis(entries, axis);
    if (const Node* known = fields.find("known_failure")) mark_known_failures(*known, entries);
    for (SuiteEntry& each : entries) each.choices = each.choices.empty() ? "" : " [" + each.choices + "]";
    return entries;
}

PreparationSettings read_preparation_settings(const Node& node) {
    const Fields fields(node, {"current", "rest"});
    PreparationSettings between{
        .rest_s =
            fields.quantity_or("rest", Dimension::time, {0, scenarios::allowed_duration_s.high}, missing)};
    if (const Node* current = fields.find("current")) {
        (parse_quantity(current->text, Dimension::c_rate) ? between.c_rate : between.current_a) =
            read_current_a(*current, 1, positive);
    }
    return between;
}

SuiteFile read_suite_file(const Node& root) {
    const Fields fields(
        root, {"name", "description", "scenarios", "trials", "set", "keep", "tolerance", "between"});
    SuiteFile file{.name = fields.text_or("name", fs::path(root.origin->label).stem().string())};
    SuiteEntry shared;
    if (const Node* trials = fields.find("trials")) shared.trials = read_integer(*trials, 1, max_case_trials);
    add_settings(fields.find("set"), shared.overrides);
    for (const Node& node : read_list(fields.require("scenarios"))) {
        std::ranges::move(read_entry(node, shared), std::back_inserter(file.entries));
        if (file.entries.size() > max_suite_cases)
            node.fail(fmt::format("more than the limit of {} cases", max_suite_cases));
    }
    if (const Node* keep = fields.find("keep")) file.keep = read_keep(*keep);
    if (const Node* between = fields.find("between")) file.between = read_preparation_settings(*between);
    file.tolerance = fields.quantity_or("tolerance", Dimension::fraction, not_negative, file.tolerance);
    return file;
}

SuiteFile read_folder(const fs::path& folder) {
    std::error_code error;
    std::vector<std::string> paths;
    for (const auto& item : fs::directory_iterator(folder, error)) {
        const std::string ending = lower(item.path().extension().string());
        if ((ending == ".yaml" || ending == ".yml") && !item.path().filename().string().starts_with('.'))
            paths.push_back(item.path());
    }
    if (error) throw InputError({folder.string()}, "cannot be read: " + error.message());
    std::ranges::sort(paths);
    SuiteFile file{.name = fs::canonical(folder).filename()};
    for (const std::string& path : paths) {
        if (kind_of_file(scenarios::open_scenario(path)) == "scenario")
            file.entries.push_back({.location = Location{path}, .scenario = path});
    }
    return file;
}

/// A trial stores the value of only one cell: the worst in the direction of the check's own limit. A rule
/// whose limit is in the other direction would therefore judge the wrong cell.
void require_same_direction(const Fields& rule, const scenarios::Check& check, PackShape shape) {
    if (!check.signal.is_per_cell() || check.cell || shape.cells() == 1) return;
    const bool keeps_highest = scenarios::judges_largest(check.metric) || !check.has_above;
    const bool keeps_lowest = scenarios::judges_largest(check.metric) || !check.has_below;
    for (const auto& [limit_key, is_kept] : {std::pair{"below", keeps_highest}, {"above", keeps_lowest}}) {
        if (is_kept || !rule.find(limit_key)) continue;
        rule.require(limit_key).fail(
            fmt::format(R"({} keeps the value of one cell, which may not be the worst for this limit; )"
                        R"(add a check with only "{}: none", and name that)",
                        quote(check.name), limit_key));
    }
}

db::AggregateRule read_aggregate_rule(const Node& node, const scenarios::Scenario& scenario) {
    const Fields fields(node, {"name", "check", "metric", "percentile", "above", "below"});
    const Words metrics{"mean", "rms", "percentile", "worst", "pass_rate"};
    const Node& metric = fields.require("metric");
    if (std::ranges::count(metrics, read_text(metric)) == 0)
        fail_unknown(metric, "metric", metric.text, metrics);
    db::AggregateRule rule{.metric = metric.text};
    Dimension dimension = Dimension::fraction;
    if (const Node* check = rule.metric == "pass_rate" ? fields.find("check") : &fields.require("check")) {
        Words known;
        for (const scenarios::Check& each : scenario.checks) known.push_back(each.name);
        const auto found = std::ranges::find(scenario.checks, read_text(*check), &scenarios::Check::name);
        if (found == scenario.checks.end())
            fail_unknown(*check, "check", check->text,
                         known.empty() ? Words{"a scenario with checks"} : known);
        rule.check = found->name;
        if (rule.metric != "pass_rate") dimension = found->dimension;
        if (rule.metric != "pass_rate") require_same_direction(fields, *found, scenario.pack.shape);
        if (rule.metric == "pass_rate" && !found->has_limit())
            check->fail("this check has no limit, so it has no pass rate");
    } else if (std::ranges::none_of(scenario.checks, &scenarios::Check::has_limit)) {
        metric.fail("the scenario has no check with a limit, so it has no pass rate");
    }
    if (rule.metric == "percentile")
        rule.percentile = read_quantity(fields.require("percentile"), Dimension::fraction, zero_to_one);
    if (rule.metric != "percentile" && fields.find("percentile"))
        fields.require("percentile").fail("only the metric percentile takes this");
    if (!fields.find("above") && !fields.find("below"))
        node.fail(R"(the check has no limit, expected "below", "above" or both)");
    rule.bounds = {fields.quantity_or("above", dimension, any_value, -unbounded),
                   fields.quantity_or("below", dimension, any_value, unbounded)};
    rule.unit = base_symbol(dimension);
    rule.name = fields.text_or(
        "name", rule.check.empty() ? "pass rate"
                                   : fmt::format("{} of {}", replace_all(rule.metric, "_", " "), rule.check));
    return rule;
}

}  // namespace

std::string read_keep(const Node& node) {
    return read_choice<const char*>(node, "choice of samples to keep",
                                    {{"all", "all"}, {"failed", "failed"}, {"none", "none"}});
}

SuiteFile read_suite(const std::string& name) {
    std::error_code ignored;
    const bool is_shipped = find_embedded(scenarios::shipped_suites(), name) != nullptr;
    if (!is_shipped && fs::is_directory(name, ignored)) return read_folder(name);
    if (is_shipped || !find_embedded(scenarios::shipped_scenarios(), name)) {
        const Node root =
            open_document(command_line_word(name), {"suite", scenarios::shipped_suites()}).parse();
        if (!root.find("pack")) return read_suite_file(root);
    }
    SuiteFile file{.name = fs::path(name).stem()};
    file.entries.push_back({.location = Location{name}, .scenario = name});
    return file;
}

std::vector<std::string> use_data_folder(SuiteFile& file, const std::string& folder) {
    constexpr std::string_view prefix = "recording.file=$data/";
    std::vector<std::string> warnings;
    std::vector<SuiteEntry> kept;
    bool has_found_any = false;
    for (SuiteEntry& entry : file.entries) {
        bool exists_on_disk = true;
        for (std::string& change : entry.overrides) {
            if (!change.starts_with(prefix)) continue;
            if (folder.empty())
                throw InputError(entry.location, "it plays files under $data; name that folder with --data");
            const std::string path = fs::path(folder) / change.substr(prefix.size());
            std::error_code ignored;
            exists_on_disk = fs::exists(path, ignored);
            has_found_any = has_found_any || exists_on_disk;
            change = "recording.file='" + replace_all(path, "'", "''") + "'";
            const std::string warning =
                fmt::format("there is no file \"{}\", so its cases are left out", printable(path));
            if (!exists_on_disk && std::ranges::count(warnings, warning) == 0) warnings.push_back(warning);
        }
        if (exists_on_disk) kept.push_back(std::move(entry));
    }
    file.entries = std::move(kept);
    if (has_found_any || folder.empty()) return warnings;
    throw InputError(warnings.empty() ? "--data: this suite names no file under $data"
                                      : "--data: it holds none of the suite's files; " +
                                            warnings.front().substr(0, warnings.front().rfind(',')));
}

std::vector<db::AggregateRule> read_aggregate_rules(std::span<const Node> checks,
                                                    const scenarios::Scenario& scenario) {
    std::vector<db::AggregateRule> rules;
    for (const Node& node : checks) {
        db::AggregateRule rule = read_aggregate_rule(node, scenario);
        if (std::ranges::count(rules, rule.name, &db::AggregateRule::name) +
                std::ranges::count(scenario.checks, rule.name, &scenarios::Check::name) >
            0) {
            node.fail(
                fmt::format("there is a check {} already; give this one another \"name\"", quote(rule.name)));
        }
        rules.push_back(std::move(rule));
    }
    return rules;
}

}  // namespace cellbench::bench
