#include "db/run_writer.hpp"

#include <array>

#include <boost/crc.hpp>
#include <boost/uuid/random_generator.hpp>
#include <boost/uuid/uuid_io.hpp>
#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "core/text/text.hpp"
#include "core/version.hpp"
#include "db/diagnoses.hpp"
#include "db/hazards.hpp"
#include "db/number_rows.hpp"
#include "db/prune.hpp"
#include "db/values.hpp"

namespace cellbench::db {
namespace {

constexpr std::size_t rows_for_a_flush = 32'000;
constexpr std::size_t rows_held_back = 400'000;  // in the hope that they need not be stored at all
constexpr std::size_t rows_of_text = 10;         // what a step or an event counts as, for its memory
constexpr auto longest_unflushed = std::chrono::milliseconds(500);

/// The emptied sample lists of this thread's last run. Fresh memory would cost a trial more than its ticks.
thread_local std::array<std::vector<double>, 3> spare_lists;

std::string json_list(const std::vector<std::string>& names) {
    nlohmann::json list = nlohmann::json::array();
    for (const std::string& name : names) list.push_back(printable(name));
    return list.dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

/// `bind_row(row, put)` passes the values of `columns` to `put`.
template <typename Row, typename BindRow>
void insert_rows(Database& database, std::string_view table, std::int64_t run_id, std::string_view columns,
                 const std::vector<Row>& rows, BindRow bind_row, bool replaces = false) {
    if (rows.empty()) return;
    Statement insert = database.prepare(fmt::format("{} INTO {} (run_id, {}) VALUES (?, {})",
                                                    replaces ? "REPLACE" : "INSERT", table, columns,
                                                    parameters_for(columns)));
    for (const Row& row : rows) bind_row(row, [&](const auto&... values) { insert.run(run_id, values...); });
}

void append_row(std::vector<double>& table, auto... values) {
    table.insert(table.end(), {static_cast<double>(values)...});
}

/// Appends the `keys`, and then what `Field` of each of the `Signals` points to in `cell`.
template <const auto& Signals, auto Field>
void append_cell(std::vector<double>& table, const auto& cell, auto... keys) {
    [&]<std::size_t... Index>(std::index_sequence<Index...>) {
        append_row(table, keys..., cell.*(std::get<Index>(Signals).*Field)...);
    }(std::make_index_sequence<Signals.size()>());
}

}  // namespace

RunWriter::RunWriter(Database& database, const RunHeader& header, std::string uuid)
    : database_(database),
      uuid_(std::move(uuid)),
      liveness_lock_(database, uuid_),
      estimators_(header.estimators),
      keep_(header.keep),
      // Measured truth is corrected afterwards, from the stored rows.
      wants_samples_(keep_ != Keep::not_at_all || header.truth == "measured") {
    std::tie(waiting_.pack, waiting_.cells, waiting_.estimates) =
        std::tuple(std::move(spare_lists[0]), std::move(spare_lists[1]), std::move(spare_lists[2]));
    // Growing by steps would touch twice the memory.
    for (Batch* batch : {&waiting_, &writing_}) {
        for (auto* rows : {&batch->pack, &batch->cells, &batch->estimates})
            rows->reserve(wants_samples_ ? 12 * rows_for_a_flush : 0);
    }
    database.execute("PRAGMA cache_size = 16");  // rows go in at the end, so few pages are used twice
    // A simulation can be run again, so only measurements are worth a disk sync at every commit.
    database.execute(header.simulated ? "PRAGMA synchronous = NORMAL" : "PRAGMA synchronous = FULL");
    if (header.truth != "measured" && header.origin.suite_id == 0 && !checkpoints_risk_measurements(database))
        checkpoints_.emplace(database.path());
}

RunWriter::RunWriter(Database& database, const RunHeader& header, const RunSummary& run,
                     std::int64_t unfinished_step)
    : RunWriter(database, header, run.uuid) {
    run_id_ = run.run_id;
    is_reopened_ = true;
    totals_ = {.samples = run.samples, .last_time_s = run.duration_s, .thinned = run.thinned};
    Transaction transaction(database);
    reopen_run(database, run_id_, unfinished_step);
    transaction.commit();
}

RunWriter::RunWriter(Database& database, const RunHeader& header) : RunWriter(database, header, new_uuid()) {
    Transaction transaction(database);
    const RunOrigin& origin = header.origin;
    database
        .prepare(fmt::format("INSERT INTO runs (uuid, scenario, verdict, seed, started_at, simulated, truth, "
                             "version, series, parallel, "
                             "bench, command, suite_id, case_name, trial) VALUES (?, ?, 'running', ?, {}, ?, "
                             "?, ?, ?, ?, ?, ?, ?, ?, ?)",
                             utc_now))
        .run(uuid_, header.scenario, header.seed, header.simulated, header.truth, product_version(),
             header.shape.series, header.shape.parallel, null_if_blank(header.bench),
             null_if_blank(origin.command), null_if_blank(origin.suite_id), null_if_blank(origin.case_name),
             null_if_blank(origin.trial));
    run_id_ = database.last_row_id();
    if (!header.origin_state.empty()) store_state(database, run_id_, StatePart::origin, header.origin_state);
    for (const StoredFile& file : header.files) store_file(database, run_id_, file);
    insert_rows(
        database, "draws", run_id_, "key, cell, value", header.drawn,
        [](const DrawnValue& draw, auto put) { put(draw.key, null_if_blank(draw.index), draw.value); });
    insert_rows(
        database, "binaries", run_id_, "estimator, path, sha256", header.binaries,
        [](const auto& binary, auto put) { put(binary.first, binary.second.path, binary.second.sha256); });
    if (origin.trial > 0) {
        database.prepare("INSERT INTO subjects (run_id, device, cell) VALUES (?, ?, ?)")
            .run(run_id_, header.device, header.cell);
    }
    std::size_t cell = 0;
    insert_rows(database, "cells", run_id_, "cell, id", header.cell_ids,
                [&](const std::string& id, auto put) { put(++cell, null_if_blank(id)); });
    transaction.commit();
}

std::string new_uuid() {
    return to_string(boost::uuids::random_generator()());
}

void store_file(Database& database, std::int64_t run_id, const StoredFile& file) {
    boost::crc_32_type hash;
    hash.process_bytes(file.text.data(), file.text.size());
    Statement known = database.prepare("SELECT text_id FROM texts WHERE hash = ? AND text = ?");
    const bool is_known = known.with(hash.checksum(), file.text).step();
    if (!is_known)
        database.prepare("INSERT INTO texts (hash, text) VALUES (?, ?)").run(hash.checksum(), file.text);
    database.prepare("INSERT INTO run_texts (run_id, name, role, text_id) VALUES (?, ?, ?, ?)")
        .run(run_id, file.name, file.role, is_known ? known.integer(0) : database.last_row_id());
}

void RunWriter::count(double time_s) {
    if (totals_.samples++ == 0) totals_.first_time_s = time_s;
    totals_.last_time_s = time_s;
}

void RunWriter::set_duration(double duration_s) {
    const std::lock_guard lock(mutex_);
    totals_.last_time_s = duration_s;
}

void RunWriter::pass_over(double time_s) {
    const std::lock_guard lock(mutex_);
    count(time_s);
    totals_.thinned = true;
}

void RunWriter::add(const PackRow& pack, std::span<const CellTruth> truth, const PackTruth& pack_truth) {
    const std::lock_guard lock(mutex_);
    count(pack.time_s);
    if (!wants_samples_) return;
    append_row(waiting_.pack, pack.time_s, pack.step, pack.current_a, pack.voltage_v, pack.charge_ah,
               pack.late_s);
    for (std::size_t i = 0; i < truth.size(); ++i)
        append_cell<stored_truth_signals, &SignalInfo::truth>(waiting_.cells, truth[i], pack.time_s, i + 1);
    if (!is_missing(pack_truth.energy_wh))
        append_cell<pack_truth_signals, &SignalInfo::pack_truth>(waiting_.pack_truth, pack_truth,
                                                                 pack.time_s);
    unclaimed_rows_ += 1 + truth.size();
}

void RunWriter::add(double time_s, std::span<const std::vector<CellEstimate>> estimates,
                    std::span<const DeviceOutputs> outputs) {
    if (!wants_samples_) return;
    const std::lock_guard lock(mutex_);
    for (std::size_t estimator = 0; estimator < estimates.size(); ++estimator) {
        for (std::size_t i = 0; i < estimates[estimator].size(); ++i) {
            append_cell<stored_estimate_signals, &SignalInfo::estimate>(
                waiting_.estimates, estimates[estimator][i], time_s, estimator, i + 1);
        }
        unclaimed_rows_ += estimates[estimator].size();
    }
    for (std::size_t estimator = 0; estimator < outputs.size(); ++estimator) {
        const DeviceOutputs& given = outputs[estimator];
        if (has_pack_outputs(given))
            append_cell<pack_output_signals, &SignalInfo::output>(waiting_.outputs, given, time_s, estimator);
        for (std::size_t i = 0; i < given.balance.size(); ++i)
            append_row(waiting_.balancing, time_s, estimator, i + 1, given.balance[i]);
        unclaimed_rows_ += given.balance.size();
    }
}

void RunWriter::add(StepResult step) {
    const std::lock_guard lock(mutex_);
    waiting_.steps.push_back(std::move(step));
    unclaimed_rows_ += rows_of_text;
}

void RunWriter::add(Event event) {
    const std::lock_guard lock(mutex_);
    waiting_.events.push_back(std::move(event));
    unclaimed_rows_ += rows_of_text;
}

void RunWriter::add(InstrumentIdentity instrument) {
    const std::lock_guard lock(mutex_);
    waiting_.instruments.push_back(std::move(instrument));
}

void RunWriter::add(const Accuracies& accuracies) {
    const std::lock_guard lock(mutex_);
    waiting_.accuracies = {accuracies};
}

void RunWriter::add(const Pause& pause, std::int64_t step) {
    const std::lock_guard lock(mutex_);
    if (!waiting_.pauses.empty() && waiting_.pauses.back().first.start_s == pause.start_s)
        waiting_.pauses.pop_back();
    waiting_.pauses.emplace_back(pause, step);
}

void RunWriter::add(StatePart part, std::string_view state) {
    const std::lock_guard lock(mutex_);
    waiting_states_.at(static_cast<std::size_t>(part)) = state;
}

std::size_t RunWriter::unstored_bytes() {
    std::size_t bytes = 0;
    writing_.pair_with(writing_, [&](auto& rows, auto& /*same*/) { bytes += rows.size() * sizeof rows[0]; });
    return bytes;
}

bool RunWriter::claim_flush() {
    const std::lock_guard lock(mutex_);
    const bool is_due = keep_ == Keep::always
                            ? unclaimed_rows_ >= rows_for_a_flush ||
                                  std::chrono::steady_clock::now() - claimed_at_ >= longest_unflushed
                            : unclaimed_rows_ >= rows_held_back;
    if (!is_due) return false;
    unclaimed_rows_ = 0;
    claimed_at_ = std::chrono::steady_clock::now();
    return true;
}

void RunWriter::Batch::pair_with(Batch& other, const auto& visit) {
    visit(pack, other.pack);
    visit(cells, other.cells);
    visit(estimates, other.estimates);
    visit(outputs, other.outputs);
    visit(balancing, other.balancing);
    visit(pack_truth, other.pack_truth);
    visit(steps, other.steps);
    visit(events, other.events);
    visit(instruments, other.instruments);
    visit(accuracies, other.accuracies);
    visit(pauses, other.pauses);
}

void RunWriter::flush() {
    commit_rows(nullptr);
    if (checkpoints_) checkpoints_->after_commit();
}

void RunWriter::finish(const RunFooter& footer) {
    commit_rows(&footer);
    spare_lists = {std::move(writing_.pack), std::move(writing_.cells), std::move(writing_.estimates)};
}

/// Rows that are left from a failed flush may be many, so they are not moved while the loop could be waiting.
RunWriter::Totals RunWriter::take_waiting_rows() {
    const bool has_backlog = unstored_bytes() > 0;
    Totals totals;
    {
        const std::scoped_lock lock(together_mutex_, mutex_);
        totals = totals_;
        waiting_.pair_with(has_backlog ? taken_ : writing_,
                           [](auto& waiting, auto& empty) { waiting.swap(empty); });
        for (std::size_t part = 0; part < waiting_states_.size(); ++part) {
            if (waiting_states_.at(part).empty()) continue;
            writing_states_.at(part).swap(waiting_states_.at(part));
            waiting_states_.at(part).clear();
        }
    }
    writing_.pair_with(taken_, [](auto& writing, auto& taken) {
        writing.insert(writing.end(), taken.begin(), taken.end());
        taken.clear();
    });
    return totals;
}

void RunWriter::commit_rows(const RunFooter* footer) {
    const Totals totals = take_waiting_rows();
    const bool has_news = footer != nullptr || unstored_bytes() > 0 ||
                          !std::ranges::all_of(writing_states_, &std::string::empty);

    const bool drops_samples = footer && (keep_ == Keep::not_at_all ||
                                          (keep_ == Keep::unless_passed && footer->verdict <= Verdict::pass));
    if (drops_samples) {
        for (auto* rows : {&writing_.pack, &writing_.cells, &writing_.estimates, &writing_.outputs,
                           &writing_.balancing, &writing_.pack_truth})
            rows->clear();
    }
    if (has_news) {
        Transaction transaction(database_);
        insert(writing_);
        insert(writing_states_);
        database_.prepare("UPDATE runs SET samples = ?, duration_s = ?, thinned = ? WHERE run_id = ?")
            .run(totals.samples, totals.last_time_s - totals.first_time_s, totals.thinned, run_id_);
        if (footer != nullptr) insert(*footer);
        if (drops_samples) drop_samples(database_, run_id_);
        transaction.commit();
    }
    writing_.pair_with(writing_, [](auto& rows, auto& /*same*/) { rows.clear(); });
    for (std::string& state : writing_states_) state.clear();
}

void RunWriter::insert(const States& states) {
    for (std::size_t index = 0; index < states.size(); ++index) {
        const auto part = static_cast<StatePart>(index);
        if (states.at(index).empty()) continue;
        store_state(database_, run_id_, part, states.at(index));
        if (part == StatePart::loop && is_reopened_) forget_switched_off(database_, run_id_);
    }
}

void RunWriter::insert_steps(const std::vector<StepResult>& steps) {
    insert_rows(database_, "steps", run_id_,
                "step, text, start_s, end_s, ended_by, name, names, cycle, duration_s, charge_ah, energy_wh, "
                "resistance_ohm, current_change_a, completed",
                steps, [](const StepResult& step, auto put) {
                    const auto& names = step.position.names;
                    put(step.position.number, step.text, step.start_s, step.end_s, step.ended_by,
                        null_if_blank(names.empty() ? "" : names.back()), json_list(names),
                        step.position.cycle, step.end_s - step.start_s, step.charge_ah, step.energy_wh,
                        step.resistance_ohm, step.current_change_a, step.completed);
                });
    for (const StepResult& step : steps) {
        if (step.paused_s == 0 && step.doubt_ah == 0) continue;
        database_
            .prepare(
                "INSERT INTO interrupted_steps (run_id, step, paused_s, doubt_s, doubt_ah) VALUES (?, ?, ?, "
                "?, ?)")
            .run(run_id_, step.position.number, step.paused_s, step.doubt_s, step.doubt_ah);
    }
}

void RunWriter::insert(const Batch& batch) {
    insert_numbers(database_, run_id_,
                   {"pack_samples", "time_s, step, current_a, voltage_v, charge_ah, late_s", batch.pack});
    insert_numbers(database_, run_id_,
                   {"cell_samples", "time_s, cell, " + column_list(stored_truth_signals), batch.cells});
    insert_numbers(database_, run_id_,
                   {"estimates", "time_s, estimator, cell, " + column_list(stored_estimate_signals),
                    batch.estimates, 1, estimators_});
    insert_numbers(
        database_, run_id_,
        {"outputs", "time_s, estimator, " + column_list(pack_output_signals), batch.outputs, 1, estimators_});
    insert_numbers(database_, run_id_,
                   {"balancing", "time_s, estimator, position, balance", batch.balancing, 1, estimators_});
    insert_numbers(database_, run_id_,
                   {"pack_truth", "time_s, " + column_list(pack_truth_signals), batch.pack_truth});
    insert_steps(batch.steps);
    insert_rows(database_, "events", run_id_, "time_s, kind, message", batch.events,
                [](const Event& event, auto put) { put(event.time_s, event.kind, event.message); });
    insert_rows(
        database_, "instruments", run_id_, "name, driver, address, identity", batch.instruments,
        [](const InstrumentIdentity& instrument, auto put) {
            put(instrument.name, instrument.driver, null_if_blank(instrument.address), instrument.identity);
        },
        true);
    insert_rows(
        database_, "pauses", run_id_, "start_s, end_s, step, cause, doubt_ah", batch.pauses,
        [](const auto& entry, auto put) {
            const auto& [pause, step] = entry;
            put(pause.start_s, pause.end_s, step,
                Pause::cause_names.at(static_cast<std::size_t>(pause.cause)), pause.doubt_ah);
        },
        true);
    for (const Accuracies& accuracies : batch.accuracies) {
        for (const auto& [name, member] : accuracy_names) {
            const Accuracy& accuracy = accuracies.*member;
            if (accuracy.bound(1) == 0) continue;
            database_.prepare("REPLACE INTO accuracies (run_id, reading, share, floor) VALUES (?, ?, ?, ?)")
                .run(run_id_, name, accuracy.share, accuracy.offset);
        }
    }
}

void RunWriter::insert(const RunFooter& footer) {
    insert_rows(database_, "checks", run_id_,
                "name, verdict, value, unit, above, below, cell, time_s, note, least, most, signal, metric, "
                "relative, within, from_s, to_s, yardstick",
                footer.checks, [](const CheckResult& check, auto put) {
                    put(check.name, to_string(check.verdict), check.value, check.unit, check.above,
                        check.below, null_if_blank(check.cell), check.time_s, null_if_blank(check.note),
                        check.could_be.low, check.could_be.high, check.signal, check.metric,
                        check.is_relative, check.within, check.window_s.low, check.window_s.high,
                        check.yardstick);
                });
    for (const CheckResult& check : footer.checks) {
        if (is_missing(check.claim)) continue;
        database_.prepare("REPLACE INTO check_claims (run_id, name, claim) VALUES (?, ?, ?)")
            .run(run_id_, check.name, check.claim);
    }
    store_diagnoses(database_, run_id_, footer.checks);
    insert_rows(database_, "outlines", run_id_, "estimator, time_s, soc_error", footer.outline,
                [this](const OutlinePoint& point, auto put) {
                    put(estimators_[point.estimator], point.time_s, point.soc_error);
                });
    insert_rows(database_, "capacities", run_id_, "cell, id, model, capacity_ah, sigma_ah", footer.capacities,
                [](const MeasuredCapacity& each, auto put) {
                    put(each.cell, null_if_blank(each.id), each.model, each.capacity_ah, each.sigma_ah);
                });
    database_
        .prepare(fmt::format(
            "UPDATE runs SET verdict = ?, reason = ?, outputs_off = coalesce(outputs_off, ?), overruns = ?, "
            "worst_late_s = ?, ended_at = {} WHERE run_id = ?",
            utc_now))
        .run(to_string(footer.verdict), null_if_blank(footer.reason), footer.outputs_are_off, footer.overruns,
             footer.worst_late_s, run_id_);
    if (footer.verdict < Verdict::error) {
        database_.prepare("DELETE FROM run_state WHERE run_id = ?").run(run_id_);
        return;
    }
    database_.prepare("INSERT INTO events (run_id, time_s, kind, message) VALUES (?, ?, ?, ?)")
        .run(run_id_, totals_.last_time_s, to_string(footer.verdict), footer.reason);
}

}  // namespace cellbench::db
