#include "bench/report/traces.hpp"

#include <algorithm>
#include <future>
#include <thread>

#include "db/run_details.hpp"
#include "db/samples.hpp"

namespace cellbench::bench {
namespace {

constexpr std::size_t most_trace_points = 6000;
constexpr std::size_t least_rows_per_thread = 50'000;
constexpr std::size_t most_reading_threads = 8;

Traces read_stretch(const db::Database& database, const db::RunSummary& run,
                    const db::SampleSelection& selection, std::span<const Pick* const> picks,
                    std::size_t bucket_size) {
    Traces traces{.picks = std::vector<DecimatedSignal>(picks.size())};
    std::size_t in_bucket = 0;
    const auto end_bucket = [&] {
        traces.time.end_bucket(in_bucket == 1);
        for (DecimatedSignal& trace : traces.picks) trace.end_bucket(in_bucket == 1);
        in_bucket = 0;
    };
    db::for_each_sample(database, run, selection, [&](const db::StoredSample& stored) {
        traces.time.add(stored.sample.time_s);
        for (std::size_t i = 0; i < picks.size(); ++i) traces.picks[i].add((*picks[i])(stored));
        if (++in_bucket == bucket_size) end_bucket();
    });
    if (in_bucket > 0) end_bucket();
    return traces;
}

void append_traces(Traces& traces, const Traces& later) {
    std::ranges::copy(later.time.points, std::back_inserter(traces.time.points));
    for (std::size_t i = 0; i < later.picks.size(); ++i)
        std::ranges::copy(later.picks[i].points, std::back_inserter(traces.picks[i].points));
}

/// Counting is a pass of its own through the rows, so it is left out where the run knows their number.
std::size_t stored_rows(const db::Database& database, const db::RunSummary& run) {
    const bool is_known = !run.thinned && to_verdict(run.verdict) < Verdict::error;
    return static_cast<std::size_t>(is_known ? run.samples : db::count_pack_samples(database, run.run_id));
}

}  // namespace

Traces read_traces(const db::Database& database, const db::RunSummary& run,
                   std::span<const std::string> estimators, const std::vector<PlotPlan>& plans,
                   std::size_t budget) {
    std::vector<const Pick*> picks;
    db::SampleSelection whole{estimators, std::vector<const SignalInfo*>()};
    for (const PlotPlan& plan : plans) {
        if (plan.signal != nullptr) whole.signals->push_back(plan.signal);
        for (const PlotSeries& series : plan.series) {
            for (const Pick& pick : series.picks) picks.push_back(&pick);
        }
    }
    const std::size_t points = std::clamp<std::size_t>(budget / picks.size(), 100, most_trace_points);
    const std::size_t rows = stored_rows(database, run);
    const std::size_t bucket_size = rows <= points ? 1 : (2 * rows + points - 1) / points;

    // A live run's page is read again and again, and must leave the other cores to the bench.
    const std::size_t cores = run.verdict == "running" ? 1 : std::thread::hardware_concurrency();
    const std::size_t parts =
        std::clamp<std::size_t>(std::min(cores, rows / least_rows_per_thread), 1, most_reading_threads);
    const auto stretch = [&](std::size_t part) {
        const double each_s = run.duration_s / static_cast<double>(parts);
        db::SampleSelection selection = whole;
        if (part > 0) selection.from_s = each_s * static_cast<double>(part);
        if (part + 1 < parts) selection.before_s = each_s * static_cast<double>(part + 1);
        return selection;
    };
    std::vector<std::future<Traces>> later;
    for (std::size_t part = 1; part < parts; ++part) {
        later.push_back(std::async(std::launch::async, [&, part, path = database.path()] {
            const db::Database own(path, db::Database::Access::read_only);
            return read_stretch(own, run, stretch(part), picks, bucket_size);
        }));
    }
    Traces traces = read_stretch(database, run, stretch(0), picks, bucket_size);
    for (std::future<Traces>& part : later) append_traces(traces, part.get());
    return traces;
}

}  // namespace cellbench::bench
