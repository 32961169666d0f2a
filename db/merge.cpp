#include "db/merge.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/core.h>

#include "core/range.hpp"
#include "core/text/text.hpp"
#include "db/run_writer.hpp"
#include "db/values.hpp"

namespace cellbench::db {
namespace {

/// Without this limit, a shard left over from last night could take the place of a missing one.
constexpr double max_days_apart = 0.5;

using Replacements = std::map<std::string, std::optional<std::int64_t>>;

/// Copies the rows whose `key` is `id`, with new values in some columns.
void copy_rows(const Database& from, Database& into, std::string_view table, std::string_view key,
               std::int64_t id, const Replacements& replaced) {
    const auto columns = rows_of(from, "SELECT name FROM pragma_table_info(?)", table,
                                 [](const Statement& row) { return row.text(0); });
    std::string names;
    std::string placeholders;
    for (const std::string& column : columns) {
        names += fmt::format(R"({}"{}")", names.empty() ? "" : ", ", replace_all(column, "\"", "\"\""));
        placeholders += placeholders.empty() ? "?" : ", ?";
    }
    Statement insert =
        into.prepare(fmt::format("INSERT INTO {} ({}) VALUES ({})", table, names, placeholders));
    Statement row = from.prepare(fmt::format("SELECT {} FROM {} WHERE {} = ?", names, table, key));
    for (row.with(id); row.step(); insert.step()) {
        insert.rewind();
        for (int i = 0; i < std::ssize(columns); ++i) {
            const auto replacement = replaced.find(columns[static_cast<std::size_t>(i)]);
            replacement == replaced.end() ? insert.bind(i + 1, row, i)
                                          : insert.bind(i + 1, replacement->second);
        }
    }
}

struct SourceSuite {
    const Database* source;
    std::int64_t id;
    std::string fingerprint;
    std::int64_t shards;
    double julian_day;
    std::map<std::int64_t, std::string> uuid_of_shard;

    bool has_all_shards() const { return std::ssize(uuid_of_shard) == shards; }
};

struct SourceRun {
    std::int64_t suite_id;     // in the destination; 0 for a run outside any suite
    std::int64_t case_number;  // 0 if the run keeps the order that it has in its source
    std::int64_t trial;
    std::size_t source;
    std::int64_t run_id;

    auto operator<=>(const SourceRun&) const = default;
};

class Merger {
public:
    Merger(Database& into, std::span<const Database> sources, bool is_one_job)
        : into_(into), sources_(sources), is_one_job_(is_one_job) {}

    MergeResult merge() {
        for (const Database& source : sources_) list_suites(source);
        for (const SourceSuite& suite : suites_) merge_suite(suite);
        for (const SourceRun& run : runs_in_order()) copy_run(run);
        return merged_;
    }

private:
    void list_suites(const Database& source) {
        if (source.query_integer("SELECT (SELECT count(*) FROM runs WHERE verdict = 'running') + "
                                 "(SELECT count(*) FROM suites WHERE verdict = 'running')") > 0) {
            throw InputError({source.path().string()},
                             "something is still running in it; merge it once that has ended");
        }
        Statement shard = source.prepare("SELECT shard, uuid FROM suite_shards WHERE suite_id = ?");
        for (Statement row = source.prepare(
                 "SELECT suite_id, fingerprint, shards, julianday(started_at) FROM suites ORDER BY suite_id");
             row.step();) {
            SourceSuite& suite = suites_.emplace_back(
                SourceSuite{&source, row.integer(0), row.text(1), row.integer(2), row.real(3)});
            for (shard.with(suite.id); shard.step();) suite.uuid_of_shard[shard.integer(0)] = shard.text(1);
        }
    }

    /// The suite in the destination that already holds one of this suite's shards.
    std::optional<std::int64_t> find_already_merged(const SourceSuite& suite) const {
        Statement known = into_.prepare("SELECT suite_id FROM suite_shards WHERE uuid = ?");
        for (const auto& [shard, uuid] : suite.uuid_of_shard) {
            if (known.with(uuid).step()) return known.integer(0);
        }
        return std::nullopt;
    }

    /// The suite in the destination that this suite's shards should join. If the sources hold a full set of
    /// shards, they stay together, and do not fill the gaps of an earlier, incomplete suite.
    std::optional<std::int64_t> find_sibling_suite(const SourceSuite& suite) const {
        std::set<std::int64_t> offered;
        for (const SourceSuite& other : suites_) {
            if (other.fingerprint != suite.fingerprint || other.shards != suite.shards) continue;
            for (const auto& [shard, uuid] : other.uuid_of_shard) offered.insert(shard);
        }
        std::vector<std::int64_t> candidates;
        for (const MergedSuite& each : merged_.suites) {
            if (each.is_sharded) candidates.push_back(each.id);
        }
        if (!is_one_job_ && std::ssize(offered) < suite.shards) {
            candidates.push_back(0);
            Statement newest = into_.prepare(
                "SELECT max(suite_id) FROM suites WHERE fingerprint = ? AND shards = ? AND verdict != "
                "'running'");
            if (newest.with(suite.fingerprint, suite.shards).step()) candidates.back() = newest.integer(0);
        }
        Statement has_room = into_.prepare(
            "SELECT 1 FROM suites s WHERE suite_id = ? AND fingerprint = ? AND shards = ? AND "
            "abs(julianday(started_at) - ?) < ? AND "
            "NOT EXISTS (SELECT 1 FROM suite_shards h WHERE h.suite_id = s.suite_id AND shard = ?)");
        for (const std::int64_t id : candidates) {
            const auto fits = [&](const auto& shard) {
                return has_room
                    .with(id, suite.fingerprint, suite.shards, suite.julian_day,
                          is_one_job_ ? unbounded : max_days_apart, shard.first)
                    .step();
            };
            if (std::ranges::all_of(suite.uuid_of_shard, fits)) return id;
        }
        return std::nullopt;
    }

    /// One shard's verdict must never be taken for the whole suite's, even if this merge is interrupted.
    void withdraw_verdict(std::int64_t suite_id) {
        into_.prepare("UPDATE suites SET verdict = 'error', reason = ? WHERE suite_id = ?")
            .run(unfinished_merge_reason, suite_id);
    }

    void merge_suite(const SourceSuite& suite) {
        Transaction transaction(into_);
        std::optional<std::int64_t> id = find_already_merged(suite);
        const bool was_merged = id.has_value();
        if (!id) id = find_sibling_suite(suite);
        if (!id) {
            copy_rows(*suite.source, into_, "suites", "suite_id", suite.id, {{"suite_id", std::nullopt}});
            id = into_.last_row_id();
            for (const char* table : {"suite_cases", "suite_rules", "suite_checks", "suite_changes",
                                      "suite_skips", "suite_known_failures"}) {
                copy_rows(*suite.source, into_, table, "suite_id", suite.id, {{"suite_id", id}});
            }
        }
        Statement add_shard =
            into_.prepare("INSERT OR IGNORE INTO suite_shards (suite_id, shard, uuid) VALUES (?, ?, ?)");
        for (const auto& [shard, uuid] : suite.uuid_of_shard) {
            add_shard.run(*id, shard, uuid);
            if (!suite.has_all_shards() && into_.query_integer("SELECT changes()") > 0) withdraw_verdict(*id);
        }
        transaction.commit();

        new_suite_id_[{suite.source, suite.id}] = *id;
        if (was_merged || !suite.has_all_shards()) partly_judged_.insert(*id);
        const auto known = std::ranges::find(merged_.suites, *id, &MergedSuite::id);
        MergedSuite& entry =
            known == merged_.suites.end() ? merged_.suites.emplace_back(MergedSuite{*id}) : *known;
        entry.parts.emplace_back(suite.source, suite.id);
        entry.is_sharded |= !suite.has_all_shards();
        Statement newer = suite.source->prepare(
            "SELECT 1 FROM suites WHERE suite_id > ?1 AND name = (SELECT name FROM suites WHERE suite_id = "
            "?1)");
        entry.is_newest |= !newer.with(suite.id).step();
    }

    /// Sorts the runs of shards into the order in which an unsharded suite would have run them.
    std::vector<SourceRun> runs_in_order() {
        std::vector<SourceRun> runs;
        for (std::size_t i = 0; i < sources_.size(); ++i) {
            Statement row = sources_[i].prepare(
                "SELECT r.suite_id, number, trial, run_id FROM runs r LEFT JOIN suite_cases c ON c.suite_id "
                "= r.suite_id AND c.name = case_name");
            while (row.step()) {
                const std::int64_t suite_id =
                    row.integer(0) == 0 ? 0 : new_suite_id_.at({&sources_[i], row.integer(0)});
                const bool is_sharded = std::ranges::any_of(merged_.suites, [&](const MergedSuite& each) {
                    return each.id == suite_id && each.is_sharded;
                });
                runs.push_back({suite_id, is_sharded ? row.integer(1) : 0, is_sharded ? row.integer(2) : 0, i,
                                row.integer(3)});
            }
        }
        std::ranges::sort(runs);
        return runs;
    }

    void copy_run(const SourceRun& run) {
        const Database& source = sources_[run.source];
        Statement uuid = source.prepare("SELECT uuid FROM runs WHERE run_id = ?");
        uuid.with(run.run_id).step();
        Transaction transaction(into_);
        if (into_.prepare("SELECT 1 FROM runs WHERE uuid = ?").with(uuid.text(0)).step()) return;

        copy_rows(source, into_, "runs", "run_id", run.run_id,
                  {{"run_id", std::nullopt}, {"suite_id", null_if_blank(run.suite_id)}});
        const std::int64_t id = into_.last_row_id();
        Statement table = source.prepare(
            "SELECT t.name FROM sqlite_schema t, pragma_table_info(t.name) c "
            "WHERE t.type = 'table' AND c.name = 'run_id' AND t.name NOT IN ('runs', 'run_texts')");
        while (table.step()) {
            // A table that the user added only to the source is not copied.
            if (!into_.prepare("SELECT 1 FROM sqlite_schema WHERE name = ?").with(table.text(0)).step())
                continue;
            copy_rows(source, into_, table.text(0), "run_id", run.run_id, {{"run_id", id}});
        }
        Statement file = source.prepare("SELECT role, name, text FROM files WHERE run_id = ?");
        for (file.with(run.run_id); file.step();)
            store_file(into_, id, {file.text(0), file.text(1), file.text(2)});
        if (partly_judged_.contains(run.suite_id)) withdraw_verdict(run.suite_id);
        transaction.commit();
        ++merged_.runs_added;
    }

    Database& into_;
    std::span<const Database> sources_;
    bool is_one_job_;
    std::vector<SourceSuite> suites_;
    std::map<std::pair<const Database*, std::int64_t>, std::int64_t> new_suite_id_;
    std::set<std::int64_t> partly_judged_;  // suites whose verdict a new run makes invalid
    MergeResult merged_;
};

}  // namespace

MergeResult merge_databases(Database& into, std::span<const Database> sources, bool is_one_job) {
    return Merger(into, sources, is_one_job).merge();
}

}  // namespace cellbench::db
