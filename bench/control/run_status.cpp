#include "bench/control/run_status.hpp"

#include <array>
#include <cmath>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "bench/control/control_socket.hpp"
#include "db/run_details.hpp"
#include "db/unfinished.hpp"

namespace cellbench::bench {
namespace {

constexpr std::array<std::pair<const char*, double LiveStatus::*>, 6> status_numbers{{
    {"time_s", &LiveStatus::time_s},
    {"voltage_v", &LiveStatus::voltage_v},
    {"current_a", &LiveStatus::current_a},
    {"temperature_degc", &LiveStatus::temperature_degc},
    {"soc", &LiveStatus::soc},
    {"remaining_s", &LiveStatus::remaining_s},
}};

LiveStatus ask_for_status(const db::RunSummary& run) {
    constexpr int patience_ms = 2000;
    LiveStatus status{.state = "running", .time_s = run.duration_s};
    const Descriptor line = connect_to_run(run.uuid);
    if (!line || !send_message(line, "status")) return status;
    const auto answer =
        nlohmann::json::parse(receive_message(line, patience_ms).value_or(""), nullptr, false);
    if (!answer.is_object()) return status;
    status = {answer.value("state", ""), answer.value("step", ""),
              answer.value("step_number", std::int64_t{}), answer.value("cycle", std::int64_t{})};
    for (const auto& [key, member] : status_numbers) {
        if (answer.contains(key) && answer[key].is_number()) status.*member = answer[key];
    }
    return status;
}

}  // namespace

nlohmann::ordered_json status_json(const LiveStatus& status) {
    nlohmann::ordered_json object{{"state", status.state},
                                  {"step", status.step},
                                  {"step_number", status.step_number},
                                  {"cycle", status.cycle}};
    for (const auto& [key, member] : status_numbers) object[key] = status.*member;
    return object;
}

std::vector<RunStatus> live_statuses(const db::Database& database) {
    std::vector<RunStatus> statuses;
    for (const db::RunSummary& run : db::running_runs(database)) {
        if (!db::has_died(database, run.uuid))
            statuses.push_back({ask_for_status(run), run, db::stored_cell_ids(database, run.run_id)});
    }
    return statuses;
}

std::string rough_time_text(double seconds) {
    const long long whole_s = std::llround(std::fmin(seconds, 1e15));
    const long long minutes = (whole_s + 30) / 60;
    if (whole_s < 100) return fmt::format("{} s", whole_s);
    if (minutes < 100) return fmt::format("{} min", minutes);
    if (minutes < 48LL * 60) return fmt::format("{} h {:02} min", minutes / 60, minutes % 60);
    const long long hours = (minutes + 30) / 60;
    return fmt::format("{} d {} h", hours / 24, hours % 24);
}

}  // namespace cellbench::bench
