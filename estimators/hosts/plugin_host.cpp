#include <algorithm>
#include <csignal>

#include <nlohmann/json.hpp>
#include <sys/wait.h>
#include <unistd.h>

#include "estimators/hosts/child_host.hpp"
#include "estimators/hosts/plugin.hpp"
#include "estimators/hosts/ticks.hpp"
#include "estimators/include/cellbench_estimator.h"

namespace cellbench::estimators {
namespace {

constexpr std::size_t saved_bytes = 1 << 16;

double number_in(const nlohmann::json& value) {
    return value.is_null() ? missing : value.get<double>();
}

std::vector<double> numbers_in(const nlohmann::json& list, const char* key = nullptr) {
    std::vector<double> numbers;
    for (const nlohmann::json& item : list) numbers.push_back(number_in(key ? item.at(key) : item));
    return numbers;
}

class Plugin {
public:
    Plugin(const std::string& path, ParentLink& link) : library_(path), link_(link) {
        if (start_ == nullptr || update_ == nullptr) {
            throw BenchError(
                "it lacks cellbench_start or cellbench_update of version 1; does it include "
                "cellbench_estimator.h?");
        }
    }

    void serve(MessageReader request) {
        answer_.clear();
        switch (request.take<PluginRequest>()) {
            case PluginRequest::start: start(request); break;
            case PluginRequest::update: update(request); break;
            case PluginRequest::power_cycle: save_ ? add_saved() : add_nvm(); break;
            case PluginRequest::brown_out: add_nvm(); break;
            case PluginRequest::periodic_save:
                if (save_ && !read_nvm_) {
                    save_in_a_copy();
                    return;
                }
                answer_.add(false);
        }
        link_.send(answer_);
    }

private:
    void start(MessageReader& request) {
        timeout_ = request.take<Duration>();
        const auto pack = nlohmann::json::parse(request.take_text());
        const int series = pack["series"];
        const auto rc_ohm = numbers_in(pack["rc"], "r_ohm");
        const auto rc_tau_s = numbers_in(pack["rc"], "tau_s");
        const auto ocv_soc = numbers_in(pack["ocv"]["soc"]);
        const auto ocv_v = numbers_in(pack["ocv"]["volts"]);
        const auto degc = numbers_in(pack["resistance_factor"]["degc"]);
        const auto factors = numbers_in(pack["resistance_factor"]["factor"]);
        std::vector<double> first_soc = numbers_in(pack["soc"]);
        if (first_soc.size() == 1) first_soc.resize(static_cast<std::size_t>(series), first_soc.front());
        const std::string options = pack["options"].dump();
        const auto count = [](const std::vector<double>& list) { return static_cast<int>(list.size()); };
        const cellbench_setup setup{series,           pack["parallel"],
                                    pack["period_s"], pack["capacity_ah"],
                                    pack["r0_ohm"],   count(rc_ohm),
                                    rc_ohm.data(),    rc_tau_s.data(),
                                    count(ocv_soc),   ocv_soc.data(),
                                    ocv_v.data(),     pack["hysteresis_v"],
                                    count(degc),      degc.data(),
                                    factors.data(),   first_soc.empty() ? nullptr : first_soc.data(),
                                    options.c_str()};
        cells_ = static_cast<std::size_t>(series) * static_cast<std::size_t>(setup.parallel);
        if (const int refusal = start_(&setup); refusal != 0)
            throw BenchError("cellbench_start returned " + std::to_string(refusal));
        const std::string_view saved = request.take_text();
        const std::vector<char> memory(saved.begin(), saved.end());  // aligned for any struct
        if (!memory.empty() && restore_) restore_(memory.data(), memory.size());
        cell_v_.resize(static_cast<std::size_t>(series));
        degc_.resize(cell_v_.size());
        answered_.resize((plugin_estimates.size() + plugin_outputs.size() + 1) * cells_);
        answer_.add(true);
    }

    void update(MessageReader& request) {
        const auto ticks = request.take<Ticks>();
        const auto voltage_v = request.take<double>();
        request.take_numbers(cell_v_);
        request.take_numbers(degc_);
        std::size_t count = 0;
        for (std::size_t tick = 0; tick < ticks.count; ++tick) {
            if (tick > 0) link_.keep_alive(timeout_);
            count =
                call({ticks.time_s(tick), ticks.current_a(tick), voltage_v, cell_v_.data(), degc_.data()});
        }
        answer_.add(count);
        std::size_t member = 0;
        for (const PluginEstimate& estimate : plugin_estimates) {
            const std::span values(room_of(member++), count);
            if (std::ranges::any_of(values, [](double value) { return std::isinf(value); }))
                throw BenchError("cellbench_update gave an infinite " + std::string(estimate.name));
            answer_.add_numbers(values);
        }
        for (std::size_t output = 0; output < plugin_outputs.size(); ++output)
            answer_.add(*room_of(member++));
        answer_.add_numbers({room_of(member), cell_v_.size()});
    }

    /// Of the member of cellbench_estimate that has this place.
    double* room_of(std::size_t member) { return &answered_[member * cells_]; }

    std::size_t call(const cellbench_sample& sample) {
        std::ranges::fill(answered_, missing);
        const cellbench_estimate estimate{room_of(0), room_of(1), room_of(2), room_of(3),
                                          room_of(4), room_of(5), room_of(6), room_of(7),
                                          room_of(8), room_of(9), room_of(10)};
        const int count = update_(&sample, &estimate);
        if (count < 1 || static_cast<std::size_t>(count) > cells_)
            throw BenchError("cellbench_update returned " + std::to_string(count));
        return static_cast<std::size_t>(count);
    }

    void add_memory(decltype(&cellbench_save) function, const std::string& name) {
        answer_.add(function != nullptr);
        if (function == nullptr) return;
        std::vector<char> memory(saved_bytes);
        const std::size_t size = function(memory.data(), memory.size());
        if (size > memory.size()) throw BenchError(name + " returned more than its capacity");
        answer_.add_text({memory.data(), size});
    }
    void add_saved() { add_memory(save_, "cellbench_save"); }
    void add_nvm() { add_memory(read_nvm_, "cellbench_read_nvm"); }

    /// A plugin may take cellbench_save for its shutdown, so it is called in a copy of the process. If it
    /// fails there, this process ends in the same way.
    void save_in_a_copy() {
        const pid_t copy = fork();
        if (copy < 0) throw BenchError("cannot copy the plugin's process: " + system_message(errno));
        if (copy == 0) {
            add_saved();
            link_.send(answer_);
            _exit(0);
        }
        int status = 0;
        TEMP_FAILURE_RETRY(waitpid(copy, &status, 0));
        if (WIFSIGNALED(status)) raise(WTERMSIG(status));
        if (status != 0) _exit(WEXITSTATUS(status));
    }

    LoadedLibrary library_;
    ParentLink& link_;
    decltype(&cellbench_start) start_ = library_.find<decltype(cellbench_start)>("cellbench_start_v1");
    decltype(&cellbench_update) update_ = library_.find<decltype(cellbench_update)>("cellbench_update_v1");
    decltype(&cellbench_save) save_ = library_.find<decltype(cellbench_save)>("cellbench_save_v1");
    decltype(&cellbench_restore) restore_ =
        library_.find<decltype(cellbench_restore)>("cellbench_restore_v1");
    decltype(&cellbench_read_nvm) read_nvm_ =
        library_.find<decltype(cellbench_read_nvm)>("cellbench_read_nvm_v1");
    Duration timeout_{};
    std::size_t cells_ = 0;
    std::vector<double> cell_v_;
    std::vector<double> degc_;
    std::vector<double> answered_;
    MessageWriter answer_;
};

}  // namespace

void host_plugin(const std::string& library, ParentLink& link) {
    Plugin plugin(library, link);
    while (const auto request = link.receive()) plugin.serve(*request);
}

}  // namespace cellbench::estimators
