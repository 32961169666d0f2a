#include "scenarios/steps/profile.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "battery/recording/reader.hpp"
#include "battery/recording/source.hpp"
#include "scenarios/library.hpp"

namespace cellbench::scenarios {
namespace {

constexpr std::size_t max_profile_bytes = 64 << 20;

struct ProfilePoint {
    double time_s;
    double value;
};

Vehicle read_vehicle(const Node* node) {
    const Vehicle defaults;
    if (node == nullptr) return defaults;
    const Fields fields(*node, {"mass", "drag_area", "rolling_resistance", "efficiency", "regeneration"});
    return {fields.quantity_or("mass", Dimension::mass, positive, defaults.mass_kg),
            fields.quantity_or("drag_area", Dimension::area, not_negative, defaults.drag_area_m2),
            fields.quantity_or("rolling_resistance", Dimension::fraction, zero_to_one,
                               defaults.rolling_resistance),
            fields.quantity_or("efficiency", Dimension::fraction, {0.01, 1}, defaults.efficiency),
            fields.quantity_or("regeneration", Dimension::fraction, zero_to_one, defaults.regeneration)};
}

/// A run stores its profiles as text, so a workbook or a gzipped file is stored as its extracted table.
LineReader unpack_profile(const Node& reference, const std::filesystem::path& path, ParseContext& context) {
    std::vector<std::string> warnings;
    LineReader lines = battery::open_table(path, {}, warnings);
    for (const std::string& warning : warnings) context.warn({}, warning);
    std::string text;
    for (std::string line; lines.next(line);) {
        text.append(line).push_back('\n');
        if (text.size() > max_profile_bytes)
            reference.fail(fmt::format("is larger than the limit of {} MB", max_profile_bytes >> 20U));
    }
    if (std::ranges::count(context.files, text, &StoredFile::text) == 0) {
        const auto number = 1 + std::ranges::count(context.files, "profile", &StoredFile::role);
        context.files.push_back({"profile", fmt::format("profile-{}.csv", number), text});
    }
    context.store_as(reference, std::ranges::find(context.files, text, &StoredFile::text)->name);
    return {lines.label(), text};
}

LineReader open_profile(const Node& reference, ParseContext& context) {
    const ShippedFiles shipped{"profile", shipped_profiles()};
    const bool is_shipped = find_embedded(shipped.files, reference.text) != nullptr;
    if (!is_shipped && reference.text.find('.') != std::string::npos) {
        const auto path = resolve_path(reference);
        if (!battery::is_plain_text(path)) return unpack_profile(reference, path, context);
    }
    const Document document =
        is_shipped ? open_document(reference, shipped) : context.open(reference, shipped, max_profile_bytes);
    return {document.origin.label, document.text};
}

battery::ColumnKind profile_column(const battery::RecordingReader& reader) {
    for (const battery::ColumnKind kind :
         {battery::ColumnKind::current, battery::ColumnKind::power, battery::ColumnKind::speed}) {
        if (reader.has(kind)) return kind;
    }
    throw InputError({reader.label()},
                     R"(found no column to follow, expected "Current / A", "Power / W" or "Speed / km/h")");
}

std::vector<ProfilePoint> read_points(battery::RecordingReader& reader, battery::ColumnKind kind) {
    std::vector<ProfilePoint> points;
    for (battery::RecordedRow row; reader.next(row);) {
        double value = row.sample.current_a;
        if (kind != battery::ColumnKind::current)
            value = kind == battery::ColumnKind::power ? row.power_w : row.speed_m_per_s;
        const Location location{reader.label(), row.line};
        if (is_missing(value))
            throw InputError(location, "found a row with no value, expected one in every row of a profile");
        if (!points.empty() && !allowed_duration_s.contains(row.sample.time_s - points.back().time_s)) {
            throw InputError(location, "expected rows between a microsecond and ten years apart");
        }
        points.push_back({row.sample.time_s, value});
    }
    if (points.size() < 2 || points.back().time_s - points.front().time_s > allowed_duration_s.high) {
        throw InputError({reader.label()}, "expected at least two rows, and at most ten years");
    }
    return points;
}

/// In a measured profile, a value applies to the interval before its row. In a schedule it applies from its
/// row onward, and the last row lasts as long as the first, as when PyBaMM repeats a drive cycle.
std::vector<Segment> to_segments(std::vector<ProfilePoint> points, battery::ColumnKind kind, bool is_measured,
                                 const Vehicle& vehicle) {
    if (kind != battery::ColumnKind::speed && !is_measured) {
        points.push_back({points.back().time_s + points[1].time_s - points[0].time_s, missing});
    }
    std::vector<Segment> segments;
    const auto offset = [&](const ProfilePoint& point) {
        return to_duration(point.time_s - points.front().time_s);
    };
    for (std::size_t i = 1; i < points.size(); ++i) {
        const ProfilePoint& from = points[i - 1];
        const ProfilePoint& to = points[i];
        double level = is_measured ? to.value : from.value;
        if (kind == battery::ColumnKind::speed)
            level = road_load_w(vehicle, from.value, to.value, to.time_s - from.time_s);
        if (segments.empty() || segments.back().level != level) segments.push_back({.level = level});
        segments.back().duration += offset(to) - offset(from);
    }
    return segments;
}

/// Scales the profile so that its largest magnitude is `peak`. The unit of `peak` selects the control mode.
void scale_to_peak(const Node& peak, double one_c_a, Draws& draws, Control& control,
                   std::vector<Segment>& segments) {
    control = parse_quantity(first_written(peak).text, Dimension::power) ? Control::power : Control::current;
    const double wanted = control == Control::power ? draws.quantity(peak, Dimension::power, positive)
                                                    : draws.current_a(peak, one_c_a, positive);
    double largest = 0;
    for (const Segment& segment : segments) largest = std::max(largest, std::abs(segment.level));
    if (largest == 0) peak.fail("the profile is zero throughout, and cannot be scaled");
    for (Segment& segment : segments) segment.level = segment.level / largest * wanted;
}

Activity net_activity(const std::vector<Segment>& segments) {
    double net = 0;
    double gross = 0;
    for (const Segment& segment : segments) {
        net += segment.level * to_seconds(segment.duration);
        gross += std::abs(segment.level) * to_seconds(segment.duration);
    }
    if (std::abs(net) <= 0.01 * gross) return gross == 0 ? Activity::rest : Activity::mixed;
    return net > 0 ? Activity::charge : Activity::discharge;
}

}  // namespace

double road_load_w(const Vehicle& vehicle, double from_m_per_s, double to_m_per_s, double duration_s) {
    constexpr double gravity_m_per_s2 = 9.81;
    constexpr double air_kg_per_m3 = 1.2;
    const double speed = (std::abs(from_m_per_s) + std::abs(to_m_per_s)) / 2;
    const double acceleration = (std::abs(to_m_per_s) - std::abs(from_m_per_s)) / duration_s;
    const double force_n = vehicle.mass_kg * (acceleration + vehicle.rolling_resistance * gravity_m_per_s2) +
                           air_kg_per_m3 * vehicle.drag_area_m2 * speed * speed / 2;
    const double wheel_w = force_n * speed;
    return -wheel_w * (wheel_w > 0 ? 1 / vehicle.efficiency : vehicle.efficiency * vehicle.regeneration) +
           0.0;
}

Action read_profile(const Fields& step, double one_c_a, ParseContext& context) {
    const Node& reference = step.require("profile");
    battery::RecordingReader reader(open_profile(reference, context));
    const battery::ColumnKind kind = profile_column(reader);
    const Node* peak = step.find("peak");
    const Node* vehicle = step.find("vehicle");
    if (kind == battery::ColumnKind::speed && !peak)
        reference.fail("a speed profile needs a peak, as in \"peak: 3C\"");
    if (reference.text == "dst" && !peak)  // its file is in per cent of the peak
        reference.fail("dst needs a peak, as in \"peak: 40 W\"");
    if (kind != battery::ColumnKind::speed && vehicle) vehicle->fail("only a speed profile has a vehicle");

    auto segments = to_segments(read_points(reader, kind), kind, reader.has(battery::ColumnKind::voltage),
                                read_vehicle(vehicle));
    for (const std::string& warning : reader.warnings()) context.warn({}, warning);
    Action action{.control = kind == battery::ColumnKind::power ? Control::power : Control::current};
    if (peak) scale_to_peak(*peak, one_c_a, context.draws, action.control, segments);
    const double scale = context.draws.quantity_or(step, "scale", Dimension::fraction, {-1e6, 1e6}, 1);
    for (Segment& segment : segments) segment.level = segment.level * scale + 0.0;

    action.activity = net_activity(segments);
    action.profile = std::make_shared<const std::vector<Segment>>(std::move(segments));
    return action;
}

}  // namespace cellbench::scenarios
