#pragma once

#include "scenarios/forecast.hpp"
#include "scenarios/running_step.hpp"

namespace cellbench::scenarios {

/// A time in which the step stood still, because the current was cut.
struct Delay {
    Duration length{};
    Duration doubt{};        // how far that length may be off
    double doubt_ah = 0;     // how far the charge around it may be off
    double unwatched_s = 0;  // before it, current flowed for so long with no stop being checked
};

/// Walks a scenario's steps as ticks come in, and says what the source should do next.
class Sequencer {
public:
    explicit Sequencer(const Scenario& scenario);

    /// Takes in a tick, the first at time 0, and ends and starts steps.
    void advance(const Observation& now);

    /// The step and its repeats last that much longer, and its totals are that much less sure.
    void delay(const Delay& delay);
    /// In place of advance(), for a tick that ends an interval in which no current was asked for.
    void stand_still(const Sample& now, Duration interval);
    /// Ends the running step at the operator's wish, and starts the next. Call it after either of those.
    void skip(const Observation& now);
    /// Adds a sample to the totals, with no stop checked. The run's last one may come after its last tick.
    void count(const Sample& sample);

    /// Ends the running step because the run is ending. `last` is the newest sample.
    void interrupt(const Sample& last, std::string_view reason);

    /// Saves or loads all that it needs to go on, between two ticks.
    void archive(StateArchive& fields);

    /// About how long the steps will still take, from this mean SOC; missing if nothing bounds that.
    double remaining_s(Duration now, double soc) const;

    /// Of the running step, or else of the last one.
    const std::string& step_text() const { return result_.text; }
    /// Null before the first tick, and once all steps are done.
    const RunningStep* running() const { return running_ ? &*running_ : nullptr; }
    const std::shared_ptr<const StepPosition>& position() const { return position_; }
    std::optional<double> ambient_degc() const { return ambient_degc_; }

    /// The next time at which something is due to change.
    Duration next_edge() const;

    // What has happened since the caller last emptied these.
    std::vector<StepResult> finished;
    std::vector<Event> events;

private:
    /// A list of steps that is being walked.
    struct Level {
        const Step* step = nullptr;  // null for the scenario's own list
        const Repeat* repeat = nullptr;
        const std::vector<Step>* steps = nullptr;
        std::size_t next = 0;
        std::int64_t passes = 0;
        Duration end_time = never;
        Duration pass_start{};
        bool counts_cycles = false;
        Flow flow;
        double discharged_before_pass_ah = 0;
        double largest_pass_ah = 0;
        double pass_doubt_ah = 0;  // infinite if the operator has skipped a step of this pass
    };

    void start_next(const Observation& now);
    void enter(const Step& step, const Repeat& repeat, const Observation& now);
    void start(const Step& step, const Observation& now);
    bool repeats_again(Level& level, const Observation& now);
    std::string_view leave_ended_repeats(const Observation& now);
    const Stop* reason_to_skip(const Sample& predicted, const Observation& now) const;
    Range hold_limit_a() const;
    void begin_result(const Step& step, double time_s);
    void finish(const Sample& last, std::string_view ended_by);
    void report_delays(const Sample& last, bool has_ended_on_time);
    const Step& running_step() const;

    const Scenario& scenario_;
    std::vector<Level> levels_;
    std::optional<RunningStep> running_;
    StepResult result_;
    std::shared_ptr<const StepPosition> position_ = std::make_shared<StepPosition>();
    std::optional<double> ambient_degc_;
    std::int64_t cycles_ = 0;
    double last_time_s_ = 0;
    Delay delays_;             // all those of the running step
    double delayed_at_s_ = 0;  // when the last one ended
    StepTimes step_times_;
    double last_level_a_ = 0;                     // of the last step that charged or discharged at one level
    Activity skipped_activity_ = Activity::rest;  // of the step before, if that was skipped
};

}  // namespace cellbench::scenarios
