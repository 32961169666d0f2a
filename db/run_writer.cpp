#include "db/run_writer.hpp"

#include <boost/crc.hpp>
#include <boost/uuid/random_generator.hpp>
#include <boost/uuid/uuid_io.hpp>
#include <fmt/core.h>

#include "core/text.hpp"
#include "core/version.hpp"

namespace cellbench {
namespace {

constexpr std::string_view utc_now = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')";
constexpr std::size_t rows_for_a_flush = 50'000;
constexpr auto longest_unflushed = std::chrono::milliseconds(500);

template <typename Value>
std::optional<Value> unless_blank(const Value& value) {
    return value == Value{} ? std::nullopt : std::optional(value);
}

std::string json_list(const std::vector<std::string>& names) {
    std::string json;
    for (const std::string& name : names) {
        json += fmt::format("{}\"{}\"", json.empty() ? "" : ",",
                            replace_all(replace_all(printable(name), "\\", "\\\\"), "\"", "\\\""));
    }
    return "[" + json + "]";
}

/// Inserts many rows with each statement, which is about twice as fast as one at a time.
/// `bind_row(row, put)` passes the row's values after run_id to `put`.
template <typename Row, typename BindRow>
void insert_rows(Database& database, std::string_view table, std::int64_t run_id, int columns,
                 const std::vector<Row>& rows, BindRow bind_row) {
    std::string one_row = fmt::format("({}", run_id);
    for (int column = 0; column < columns; ++column) one_row += ",?";
    one_row += ')';

    std::size_t done = 0;
    for (const std::size_t batch : {32U, 1U}) {
        if (rows.size() - done < batch) continue;
        // OR FAIL spares SQLite a journal for each statement; a failure rolls back the whole flush anyway.
        std::string sql = fmt::format("INSERT OR FAIL INTO {} VALUES {}", table, one_row);
        for (std::size_t i = 1; i < batch; ++i) sql += "," + one_row;
        Statement insert = database.prepare(sql);
        for (; rows.size() - done >= batch; done += batch) {
            insert.rewind();
            int index = 0;
            const auto put = [&](const auto&... values) { (insert.bind(++index, values), ...); };
            for (std::size_t i = 0; i < batch; ++i) bind_row(rows[done + i], put);
            insert.step();
        }
    }
}

}  // namespace

RunWriter::RunWriter(Database& database, const RunHeader& header)
    : database_(database), estimators_(header.estimators) {
    // A simulation can be run again, so only measurements are worth a disk sync at every commit.
    database.execute(header.simulated ? "PRAGMA synchronous = NORMAL" : "PRAGMA synchronous = FULL");
    Transaction transaction(database);
    database
        .prepare(fmt::format("INSERT INTO runs (uuid, scenario, verdict, seed, started_at, simulated, truth, "
                             "version, series, parallel) "
                             "VALUES (?, ?, 'running', ?, {}, ?, ?, ?, ?, ?)",
                             utc_now))
        .run(to_string(boost::uuids::random_generator()()), header.scenario, header.seed, header.simulated,
             header.truth, product_version(), header.shape.series, header.shape.parallel);
    run_id_ = database.last_row_id();
    for (const StoredFile& file : header.files) store_file(file);
    insert_rows(database, "draws", run_id_, 3, header.drawn, [](const DrawnValue& draw, auto put) {
        put(draw.key, unless_blank(draw.index), draw.value);
    });
    transaction.commit();
}

/// Runs that use the same text share one copy of it.
void RunWriter::store_file(const StoredFile& file) {
    boost::crc_32_type hash;
    hash.process_bytes(file.text.data(), file.text.size());
    Statement known = database_.prepare("SELECT text_id FROM texts WHERE hash = ? AND text = ?");
    const bool is_known = known.with(hash.checksum(), file.text).step();
    if (!is_known)
        database_.prepare("INSERT INTO texts (hash, text) VALUES (?, ?)").run(hash.checksum(), file.text);
    database_.prepare("INSERT INTO run_texts VALUES (?, ?, ?, ?)")
        .run(run_id_, file.name, file.role, is_known ? known.integer(0) : database_.last_row_id());
}

void RunWriter::count(const Sample& sample) {
    if (samples_++ == 0) first_time_s_ = sample.time_s;
    last_time_s_ = sample.time_s;
}

void RunWriter::pass_over(const Sample& sample) {
    count(sample);
    thinned_ = true;
}

void RunWriter::add(const Sample& sample, std::int64_t step, double charge_ah,
                    std::span<const CellTruth> truth, std::span<const std::vector<CellEstimate>> estimates) {
    count(sample);
    pack_rows_.push_back({sample.time_s, step, sample.current_a, sample.voltage_v, charge_ah});
    for (std::size_t cell = 0; cell < truth.size(); ++cell)
        cell_rows_.push_back({sample.time_s, cell + 1, truth[cell]});
    for (std::size_t estimator = 0; estimator < estimates.size(); ++estimator) {
        for (std::size_t cell = 0; cell < estimates[estimator].size(); ++cell) {
            estimate_rows_.push_back({sample.time_s, estimator, cell + 1, estimates[estimator][cell]});
        }
    }
}

void RunWriter::flush_if_due() {
    const std::size_t waiting = cell_rows_.size() + estimate_rows_.size() + steps_.size() + events_.size();
    if (waiting >= rows_for_a_flush || std::chrono::steady_clock::now() - flushed_at_ >= longest_unflushed)
        flush();
}

void RunWriter::flush() {
    Transaction transaction(database_);
    insert_waiting_rows();
    transaction.commit();
    forget_waiting_rows();
}

void RunWriter::insert_waiting_rows() {
    insert_rows(database_, "pack_samples", run_id_, 5, pack_rows_, [](const PackRow& row, auto put) {
        put(row.time_s, row.step, row.current_a, row.voltage_v, row.charge_ah);
    });
    insert_rows(database_, "cell_samples", run_id_, 9, cell_rows_, [](const CellRow& row, auto put) {
        const CellTruth& truth = row.truth;
        put(row.time_s, row.cell, truth.current_a, truth.voltage_v, truth.temperature_degc, truth.soc,
            truth.soc_sigma, truth.capacity_ah, truth.resistance_ohm);
    });
    insert_rows(database_, "estimates", run_id_, 8, estimate_rows_, [this](const EstimateRow& row, auto put) {
        const CellEstimate& estimate = row.estimate;
        put(row.time_s, estimators_[row.estimator], row.cell, estimate.soc, estimate.soc_sigma,
            estimate.voltage_v, estimate.capacity_ah, estimate.resistance_ohm);
    });
    insert_rows(database_, "steps", run_id_, 12, steps_, [](const StepResult& step, auto put) {
        const auto& names = step.position.names;
        put(step.position.number, step.text, step.start_s, step.end_s, step.ended_by,
            unless_blank(names.empty() ? "" : names.back()), json_list(names), step.position.cycle,
            step.end_s - step.start_s, step.charge_ah, step.energy_wh, step.resistance_ohm);
    });
    insert_rows(database_, "events", run_id_, 3, events_,
                [](const Event& event, auto put) { put(event.time_s, event.kind, event.message); });
    insert_rows(database_, "instruments", run_id_, 4, instruments_,
                [](const InstrumentIdentity& instrument, auto put) {
                    put(instrument.name, instrument.driver, unless_blank(instrument.address),
                        instrument.identity);
                });
    database_.prepare("UPDATE runs SET samples = ?, duration_s = ?, thinned = ? WHERE run_id = ?")
        .run(samples_, last_time_s_ - first_time_s_, thinned_, run_id_);
}

void RunWriter::forget_waiting_rows() {
    pack_rows_.clear();
    cell_rows_.clear();
    estimate_rows_.clear();
    steps_.clear();
    events_.clear();
    instruments_.clear();
    flushed_at_ = std::chrono::steady_clock::now();
}

void RunWriter::finish(Verdict verdict, const std::string& reason, std::span<const CheckResult> checks) {
    Transaction transaction(database_);
    insert_waiting_rows();
    Statement insert = database_.prepare("INSERT INTO checks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    for (const CheckResult& check : checks) {
        insert.run(run_id_, check.name, to_string(check.verdict), check.value, check.unit, check.above,
                   check.below, unless_blank(check.cell), check.time_s, unless_blank(check.note));
    }
    database_
        .prepare(
            fmt::format("UPDATE runs SET verdict = ?, reason = ?, ended_at = {} WHERE run_id = ?", utc_now))
        .run(to_string(verdict), unless_blank(reason), run_id_);
    transaction.commit();
    forget_waiting_rows();
}

}  // namespace cellbench
