#include "bench/suite/plan.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <boost/crc.hpp>
#include <fmt/core.h>

#include "bench/calibration/calibrator.hpp"
#include "bench/protection/expansion.hpp"
#include "bench/safety/compatibility.hpp"
#include "bench/suite/claimed_cases.hpp"
#include "bench/suite/suite_file.hpp"
#include "core/version.hpp"
#include "estimators/hosts/tested_file.hpp"

namespace cellbench::bench {
namespace {

constexpr std::int64_t max_suite_trials = 10'000'000;

std::vector<TestedFile> tested_files_of(const Run& run) {
    std::vector<TestedFile> files;
    for (const EstimatorHost& estimator : run.estimators())
        std::ranges::copy(estimator.tested_files(), std::back_inserter(files));
    return files;
}

void require_check(const std::string& name, const scenarios::Scenario& scenario,
                   std::span<const db::AggregateRule> rules) {
    Words names;
    for (const scenarios::Check& check : scenario.checks) names.push_back(check.name);
    for (const db::AggregateRule& rule : rules) names.push_back(rule.name);
    if (name.empty() || std::ranges::count(names, name) > 0) return;
    throw InputError(fmt::format("known_failure: there is no check {}; {}", quote(name),
                                 names.empty() ? "the scenario has none" : suggest(name, names)));
}

class Planner {
public:
    explicit Planner(const SuiteRequest& request) : request_(request) {}

    SuitePlan plan() {
        SuiteFile file = read_suite(request_.invocation.scenario);
        plan_.warnings = use_data_folder(file, request_.data_folder);
        plan_.name = file.name;
        plan_.tolerance = file.tolerance;
        plan_.keep = file.keep;
        plan_.between = file.between;
        plan_.seed = request_.seed;
        plan_.bench = request_.bench;
        for (const SuiteEntry& entry : file.entries) {
            try {
                add_cases(entry);
            } catch (const InputError& error) {
                if (entry.location.line == 0 ||
                    std::string_view(error.what()).starts_with(entry.location.file + ":"))
                    throw;
                throw InputError(entry.location, error.what());
            }
        }
        const Location location{request_.invocation.scenario};
        for (const auto* tags : {&request_.tags, &request_.skipped_tags}) {
            for (const std::string& tag : *tags) {
                if (known_tags_.contains(tag)) continue;
                known_tags_.insert("no --tag");
                throw InputError(location,
                                 fmt::format("nothing has the tag {}; {}", quote(tag),
                                             suggest(tag, Words(known_tags_.begin(), known_tags_.end()))));
            }
        }
        if (plan_.cases.empty() && !plan_.skipped.empty())
            throw InputError(location, "none of its cases can be run; the first reason is: " +
                                           plan_.skipped.front().reason);
        if (plan_.calibrates()) digest("calibrated");
        if (plan_.cases.empty()) throw InputError(location, "there is no scenario to run");
        if (!request_.invocation.dut.empty() && !has_replaced_a_dut_)
            throw InputError(location, "--dut: no scenario has an estimator named dut");
        if (plan_.total_trials() > max_suite_trials)
            throw InputError(location, fmt::format("more than the limit of {} trials", max_suite_trials));
        digest(fmt::format("{} {} {}", product_version(), plan_.name, plan_.seed));
        plan_.fingerprint = fmt::format("{:016x}", hash_.checksum());
        return std::move(plan_);
    }

private:
    void digest(std::string_view text) { hash_.process_bytes(text.data(), text.size()); }

    const std::string& hash_of(const scenarios::RecordingSpec& recording) {
        std::string& hash = recording_hashes_[recording.path];
        if (hash.empty()) hash = estimators::hash_file(recording.path, recording.location).sha256;
        return hash;
    }

    void warn(const std::string& warning) {
        if (std::ranges::count(plan_.warnings, warning) == 0) plan_.warnings.push_back(warning);
    }

    bool matches_tags(const SuiteEntry& entry, const Node& scenario) {
        std::vector<std::string> tags = entry.tags;
        std::ranges::copy(read_texts(scenario.find("tags")), std::back_inserter(tags));
        known_tags_.insert(tags.begin(), tags.end());
        const auto has_any = [&](const auto& asked) {
            return std::ranges::find_first_of(tags, asked) != tags.end();
        };
        return (request_.tags.empty() || has_any(request_.tags)) && !has_any(request_.skipped_tags);
    }

    void add_cases(const SuiteEntry& entry) {
        const Node written = scenarios::open_scenario(entry.scenario);
        if (!matches_tags(entry, written)) return;
        try {
            const bool is_for_each =
                written.find("protection") && std::ranges::count(entry.overrides, "protection.cell=each") > 0;
            is_for_each ? add_for_each_position(entry, written) : add(entry, written);
        } catch (const protection::NotClaimed& error) {
            skip(entry, entry.scenario, error.what());
        }
    }

    void add_for_each_position(const SuiteEntry& entry, const Node& written) {
        Node changed = written;
        apply_changes(changed, request_.invocation.dut, entry.overrides);
        apply_changes(changed, "", request_.invocation.overrides);
        const std::size_t series = protection::series_under_test(std::move(changed));
        for (std::size_t cell = 1; cell <= series; ++cell) {
            SuiteEntry own = entry;
            std::ranges::replace(own.overrides, "protection.cell=each",
                                 fmt::format("protection.cell={}", cell));
            own.choices += fmt::format("{}{}]", position_label, cell);
            try {
                add(own, written);
            } catch (const protection::NotAtPosition& error) {
                skip(own, own.scenario, error.what());
            }
        }
    }

    void add(const SuiteEntry& entry, const Node& written) {
        Invocation invocation = request_.invocation;
        invocation.scenario = entry.scenario;
        invocation.overrides.insert(invocation.overrides.begin(), entry.overrides.begin(),
                                    entry.overrides.end());
        if (!has_dut(written)) invocation.dut.clear();
        has_replaced_a_dut_ = has_replaced_a_dut_ || !invocation.dut.empty();
        if (std::string reason = fit_to_claims(invocation, plan_.seed); !reason.empty()) {
            const Node* name = written.find("name");
            return skip(entry, name != nullptr ? name->text : entry.scenario, std::move(reason));
        }
        const Node root = invocation.open();
        if (has_dut(root) && invocation.dut != request_.invocation.dut)
            throw InputError(
                "--dut replaces only a dut that the scenario itself has, and a change adds this one");
        if (root.find("recording")) invocation.bench.clear();
        plan_.sources.push_back({invocation, root});

        try {
            const Run run = plan_.make_run(plan_.cases.size(), 1);
            if (run.is_real() && !run.bench().emulates_cells()) require_same_cells(run);
            if (plan_.calibrates() && !invocation.bench.empty())
                require_calibratable(root, run, *plan_.bench, plan_.between);
            add_case(entry, run);
        } catch (const UnfitError& error) {
            if (!request_.skips_unfit)
                throw InputError(error.what() + std::string("; --skip-unfit leaves such cases out"));
            plan_.sources.pop_back();
            skip(entry, scenarios::read_scenario(root, plan_.seed).name, error.what());
        }
    }

    void skip(const SuiteEntry& entry, const std::string& scenario_name, std::string reason) {
        plan_.skipped.push_back({unique_name(entry, scenario_name), std::move(reason)});
        digest(plan_.skipped.back().name);
    }

    /// `run` is of the newest source.
    void add_case(const SuiteEntry& entry, const Run& run) {
        const Node& root = plan_.sources.back().root;
        const Invocation& invocation = plan_.sources.back().invocation;
        const scenarios::Scenario& scenario = run.scenario();
        plan_.sources.back().scenario = scenario.name;

        db::SuiteCase added{unique_name(entry, scenario.name),
                            request_.trials > 0 ? request_.trials : entry.trials,
                            read_aggregate_rules(entry.checks, scenario), entry.known_failure};
        if (const auto& known = added.known_failure) {
            require_check(known->check, scenario, added.rules);
            digest(known->check + known->reason);
        }
        digest(fmt::format("{} {} {}", added.name, added.trials, run.is_real()));
        for (const auto* files : {&scenario.files, &run.bench().files}) {
            for (const StoredFile& file : *files) digest(file.text);
        }
        if (const auto& recording = scenario.recording) digest(hash_of(*recording));
        plan_.sources.back().tested_files = tested_files_of(run);
        for (const TestedFile& file : plan_.sources.back().tested_files) digest(file.sha256);
        const Node* estimators = root.find("estimators");
        if (has_dut(root) && estimators->find(scenarios::yardstick_name) && invocation.dut.empty() &&
            plan_.sources.back().tested_files.empty())
            warn("there is no --dut, so this tests a built-in estimator and none of yours");
        for (const scenarios::EstimatorSpec& estimator : scenario.estimators)
            plan_.has_board = plan_.has_board || estimator.is_at_an_address();
        for (const db::AggregateRule& rule : added.rules) {
            digest(fmt::format("{} {} {} {} {} {}", rule.name, rule.check, rule.metric, rule.percentile,
                               rule.bounds.low, rule.bounds.high));
        }
        plan_.cases.push_back(std::move(added));
        for (const std::string& warning : scenario.warnings) warn(warning);
        if (!run.is_real() || plan_.real_bench) return;
        plan_.real_bench = run.bench();
        plan_.real_bench->chamber_need = {};  // other cases may need other temperatures
        real_pack_ = scenario.pack;
    }

    std::string unique_name(const SuiteEntry& entry, const std::string& scenario_name) {
        std::string name = (entry.name.empty() ? scenario_name : entry.name) + entry.choices;
        if (names_.contains(name) && entry.location.line == 0)
            name += " (" + std::filesystem::path(entry.scenario).filename().string() + ")";
        if (!names_.insert(name).second)
            throw InputError(entry.location,
                             fmt::format("there is a {} already; give this one a \"name\"", quote(name)));
        return name;
    }

    void require_same_cells(const Run& run) const {
        if (!plan_.real_bench) return;
        const battery::PackSpec& pack = run.scenario().pack;
        const auto refuse = [&](const std::string& own, const std::string& earlier) {
            if (own == earlier) return;
            throw UnfitError(run.scenario().location,
                             fmt::format("its pack is {}, but an earlier scenario has {} on the same bench",
                                         own, earlier));
        };
        const auto text = [](PackShape shape) { return fmt::format("{}s{}p", shape.series, shape.parallel); };
        refuse(text(pack.shape), text(real_pack_.shape));
        // Without these flags, a suite may try several cell files on the same cells.
        if (plan_.calibrates() || request_.skips_unfit) refuse(pack.cell->name, real_pack_.cell->name);
    }

    const SuiteRequest& request_;
    SuitePlan plan_;
    boost::crc_optimal<64, 0x42F0E1EBA9EA3693> hash_;
    std::map<std::filesystem::path, std::string> recording_hashes_;
    std::set<std::string> names_;
    std::set<std::string> known_tags_;
    bool has_replaced_a_dut_ = false;
    battery::PackSpec real_pack_;
};

}  // namespace

Run SuitePlan::make_run(std::size_t case_index, std::int64_t trial,
                        const std::optional<BenchChoice>& on) const {
    const Source& source = sources[case_index];
    Run run(scenarios::read_scenario(source.root, seed_of(trial)),
            source.invocation.bench.empty() ? std::nullopt : on);
    const std::vector<TestedFile> files = tested_files_of(run);
    for (const TestedFile& planned : source.tested_files) {
        if (std::ranges::count(files, planned.sha256, &TestedFile::sha256) == 0)
            throw InputError({planned.path}, "it has changed since the suite started");
    }
    return run;
}

std::int64_t SuitePlan::total_trials() const {
    std::int64_t total = 0;
    for (const db::SuiteCase& each : cases) total += std::min(each.trials, max_suite_trials + 1);
    return total;
}

SuitePlan plan_suite(const SuiteRequest& request) {
    return Planner(request).plan();
}

std::string_view kind_of_file(const Node& root) {
    const std::array<std::pair<std::string_view, Words>, 6> kinds{
        {{"scenario", {"pack", "steps", "recording"}},
         {"suite", {"scenarios"}},
         {"cell", {"ocv", "r0", "capacity"}},
         {"bench", {"instruments", "source"}},
         {"driver", {"role", "identity"}},
         {"estimator", {"type"}}}};
    for (const auto& [kind, keys] : kinds) {
        if (std::ranges::any_of(keys, [&](std::string_view key) { return root.find(key) != nullptr; }))
            return kind;
    }
    return "scenario";  // the scenario reader will report what is wrong with it
}

}  // namespace cellbench::bench
