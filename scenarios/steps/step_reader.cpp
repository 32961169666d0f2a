#include "scenarios/steps/step_reader.hpp"

#include <set>

#include <fmt/core.h>

#include "scenarios/soak.hpp"
#include "scenarios/steps/procedures.hpp"
#include "scenarios/steps/profile.hpp"
#include "scenarios/steps/pulses.hpp"
#include "scenarios/steps/step_text.hpp"

namespace cellbench::scenarios {
namespace {

constexpr std::size_t max_step_depth = 24;
constexpr std::size_t max_profile_segments = 5'000'000;
constexpr std::int64_t max_repeat_count = 1'000'000'000'000;

/// Which way a list of steps moves the pack, if all of them agree.
Activity shared_activity(const std::vector<Step>& steps) {
    std::set<Activity> activities;
    for_each_step(steps, [&](const Step& step) {
        const auto* action = std::get_if<Action>(&step.body);
        if (action && action->activity != Activity::rest) activities.insert(action->activity);
    });
    if (activities.empty()) return Activity::rest;
    return activities.size() > 1 || activities.contains(Activity::hold) ? Activity::mixed
                                                                        : *activities.begin();
}

Activity train_activity(const Repeat& train) {
    double net = 0;
    for (const Step& step : train.steps) {
        const auto& action = std::get<Action>(step.body);
        net += action.level * to_seconds(*action.duration);
    }
    if (std::abs(net) < 1e-9) return Activity::mixed;
    return net > 0 ? Activity::charge : Activity::discharge;
}

/// Those of a list of steps hold in each of them, unless that forces the same reading itself.
void add_forces(Step& step, const std::vector<Force>& forces, const Node& written) {
    if (auto* repeat = std::get_if<Repeat>(&step.body)) {
        for (Step& inner : repeat->steps) add_forces(inner, forces, written);
    }
    auto* action = std::get_if<Action>(&step.body);
    if (action == nullptr) return;
    if (!action->duration &&
        std::ranges::any_of(forces, [](const Force& force) { return force.from != force.to; }))
        written.fail(
            fmt::format(R"(a ramp takes the time of its step, and {} has no "for")", quote(step.text)));
    action->forces.insert(action->forces.begin(), forces.begin(), forces.end());
}

class StepReader {
public:
    StepReader(const Node* procedures, const battery::PackSpec& pack, ParseContext& context)
        : procedures_(procedures), pack_(pack), context_(context) {}

    std::vector<Step> read_all(const Node& list) {
        if (read_list(list).empty()) list.fail_expecting("a list of at least one step");
        if (++depth_ > max_step_depth) {
            list.fail(
                fmt::format("steps are nested deeper than the limit of {}; does a procedure use itself?",
                            max_step_depth));
        }
        std::vector<Step> steps;
        steps.reserve(list.items.size());
        for (const Node& node : list.items) steps.push_back(read_step(node));
        --depth_;
        return steps;
    }

private:
    Step read_step(const Node& node) {
        Step step{.location = node.location()};
        if (!node.is_map()) {
            read_text_step(node, step);
            return step;
        }
        const Fields fields(node, keys_for(node));
        step.name = fields.text_or("name", "");
        if (const Node* ambient = fields.find("ambient")) {
            step.ambient_degc = context_.draws.quantity(*ambient, Dimension::temperature, plausible_degc);
        }
        if (const Node* text = fields.find("step")) {
            read_text_step(*text, step);
            read_options(fields, std::get<Action>(step.body));
        } else if (fields.find("profile")) {
            read_profile_step(fields, step);
        } else if (fields.find("steps") || fields.find("use")) {
            read_block(fields, step);
        } else if (const Node* soak = fields.find("soak");
                   step.ambient_degc &&
                   node.items.size() == (step.name.empty() ? 1U : 2U) + (soak ? 1U : 0U)) {
            const bool soaks = soak && read_flag(*soak);
            step.text = (soaks ? "Soak at " : "Set ambient to ") +
                        format_quantity(*step.ambient_degc, Dimension::temperature);
            if (soaks) step.body = Action{.time_cap = Soak::longest, .soak_degc = step.ambient_degc};
        } else {
            node.fail(R"(expected one of the keys "step", "steps", "profile", "use" or "ambient")");
        }
        if (const Node* force = fields.find("force")) {
            const std::vector<Force> forces = read_forces(*force, pack_, context_.draws);
            add_forces(step, forces, *force);
            if (!forces.empty()) step.text += ", with " + forces.back().text();
        }
        return step;
    }

    static Words keys_for(const Node& node) {
        const auto with = [](Words keys) {
            keys.insert(keys.end(), {"name", "ambient", "force"});
            return keys;
        };
        if (node.find("step") && node.find("repeat"))
            node.find("step")->fail(R"(a repeat takes a list, as in {repeat: 2, steps: [Rest for 1 s]})");
        if (node.find("step")) return with({"step", "period", "clip", "max_current"});
        if (node.find("use")) return with({"use", "with", "repeat", "until", "for"});
        if (node.find("steps") || node.find("repeat")) return with({"steps", "repeat", "until", "for"});
        const Node* profile = node.find("profile");
        if (profile == nullptr) return with({"step", "steps", "repeat", "profile", "use", "soak"});
        Words keys = with({"profile", "peak", "until", "for", "period", "clip"});
        if (!is_pulse_train(*profile)) keys.insert(keys.end(), {"scale", "vehicle"});
        if (is_pulse_train(*profile)) keys.insert(keys.end(), {"charge", "width", "rest", "count"});
        if (profile->text == "hppc") keys.insert(keys.end(), {"soc_step", "rate", "settle"});
        return keys;
    }

    static bool is_pulse_train(const Node& profile) {
        return profile.text == "pulses" || profile.text == "hppc";
    }

    void read_text_step(const Node& node, Step& step) const {
        if (!node.is_text()) node.fail_expecting("a step such as \"Rest for 10 min\"");
        step.text = trim(node.text);
        step.body = parse_step_text(node.text, pack_.one_c_a(), node.location());
    }

    void read_options(const Fields& fields, Action& action) {
        if (const Node* period = fields.find("period")) {
            action.row_period = to_duration(read_quantity(*period, Dimension::time, allowed_period_s));
        }
        if (const Node* clip = fields.find("clip")) {
            if (action.control == Control::voltage)
                clip->fail("a hold sets the voltage, so it cannot be clipped");
            if (clip->is_list())
                action.clip_cell_v = read_range(*clip, Dimension::voltage, not_negative);
            else if (read_flag(*clip))
                action.clip_cell_v = pack_.cell->ratings.voltage_v;
        }
        if (const Node* most = fields.find("max_current")) {
            if (action.control == Control::current) most->fail("this step already sets its current");
            action.max_current_a = context_.draws.current_a(*most, pack_.one_c_a(), positive);
        }
    }

    /// Reads `for` and `until`, and returns them as they would be written after a step.
    std::string read_ends(const Fields& fields, StopOwner owner, std::optional<Duration>& duration,
                          std::vector<Stop>& stops, const Location& location) {
        std::string text;
        if (const Node* time = fields.find("for")) {
            duration = to_duration(context_.draws.quantity(*time, Dimension::time, allowed_duration_s));
            text = " for " + format_quantity(to_seconds(*duration), Dimension::time);
            owner.has_duration = true;
        }
        const Node* until = fields.find("until");
        for (const Node& stop : until ? read_one_or_list(*until) : std::span<const Node>{}) {
            parse_stops(plain_typography(read_text(stop)), pack_.one_c_a(), stop.location(), stops);
        }
        settle_stops(stops, owner, until ? until->location() : location);
        for (const Stop& stop : stops) text += (text.empty() ? " until " : " or until ") + stop.text;
        return text;
    }

    void read_profile_step(const Fields& fields, Step& step) {
        const Node& profile = fields.require("profile");
        step.text = "Profile " + std::filesystem::path(read_text(profile)).filename().string();
        if (is_pulse_train(profile)) {
            Repeat train = read_pulse_train(fields, profile.text == "hppc", pack_.one_c_a(), context_.draws);
            for (Step& pulse : train.steps) read_options(fields, std::get<Action>(pulse.body));
            const Node* count = fields.find("count");
            const StopOwner owner{
                .activity = train_activity(train), .is_repeat = true, .has_duration = count != nullptr};
            step.text += read_ends(fields, owner, train.duration, train.stops, step.location);
            if (train.duration || !train.stops.empty()) train.count.reset();
            if (count) train.count = read_integer(*count, 1, max_repeat_count);
            step.body = std::move(train);
            return;
        }
        Action action = read_profile(fields, pack_.one_c_a(), context_);
        profile_segments_ += action.profile->size();
        if (profile_segments_ > max_profile_segments) {
            profile.fail(
                fmt::format("the profiles have more than the limit of {} rows in all", max_profile_segments));
        }
        read_options(fields, action);
        step.text += read_ends(fields, {.activity = action.activity, .has_fixed_current = true},
                               action.duration, action.stops, step.location);
        if (!action.duration && action.stops.empty()) {
            action.duration.emplace();
            for (const Segment& segment : *action.profile) *action.duration += segment.duration;
        }
        step.body = std::move(action);
    }

    void read_block(const Fields& fields, Step& step) {
        const Node* use = fields.find("use");
        Repeat block{.steps = use ? read_all(procedures_.expand(*use, fields.find("with"), context_.draws))
                                  : read_all(fields.require("steps"))};
        const Node* repeat = fields.find("repeat");
        const bool has_count = repeat && !lower(repeat->text).starts_with("until");
        if (has_count) block.count = read_integer(*repeat, 1, max_repeat_count);
        if (repeat && !has_count)
            parse_stops(plain_typography(repeat->text), pack_.one_c_a(), repeat->location(), block.stops);

        const StopOwner owner{
            .activity = shared_activity(block.steps), .is_repeat = true, .has_duration = has_count};
        const std::string ends = read_ends(fields, owner, block.duration, block.stops, step.location);
        if (!has_count && !ends.empty()) block.count.reset();
        block.is_cycle = repeat != nullptr || !ends.empty();
        step.text = "Repeat" + (has_count ? fmt::format(" {} times", *block.count) : "") + ends;
        step.body = std::move(block);
    }

    Procedures procedures_;
    const battery::PackSpec& pack_;
    ParseContext& context_;
    std::size_t depth_ = 0;
    std::size_t profile_segments_ = 0;
};

}  // namespace

std::vector<Step> read_steps(const Node& list, const Node* procedures, const battery::PackSpec& pack,
                             ParseContext& context) {
    return StepReader(procedures, pack, context).read_all(list);
}

}  // namespace cellbench::scenarios
