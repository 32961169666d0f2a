#include "battery/recording/reader.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "core/csv.hpp"
#include "core/range.hpp"

namespace cellbench {
namespace {

constexpr long max_lines_before_header = 500;
constexpr std::size_t lines_to_find_decimal_mark = 2000;

bool says_missing(std::string_view field) {
    const std::string word = lower(field);
    return word.empty() || word == "nan" || word == "na" || word == "n/a" || word == "#n/a" ||
           word == "null" || word == "none" || word == "-";
}

/// "h:mm:ss.fff" in seconds; the hours may pass 24.
std::optional<double> parse_clock_time(std::string_view field, char decimal_mark) {
    const Words parts = split(field, ':');
    if (parts.size() != 3) return std::nullopt;
    double total_s = 0;
    for (const std::string_view part : parts) {
        const auto value = parse_csv_number(part, decimal_mark);
        if (!value || std::signbit(*value)) return std::nullopt;
        total_s = total_s * 60 + *value;
    }
    return total_s;
}

}  // namespace

RecordingReader::RecordingReader(LineReader lines) : lines_(std::move(lines)) {
    find_header();
    find_decimal_mark();
    has_upcoming_ = parse_next(upcoming_);
    if (!has_upcoming_) throw InputError({label()}, "has a header but no rows of numbers");
}

std::size_t RecordingReader::count(ColumnKind kind) const {
    return static_cast<std::size_t>(std::ranges::count(columns_, kind, &Column::kind));
}

std::vector<std::string> RecordingReader::notes() const {
    std::vector<std::string> notes;
    if (repeated_times_ > 0) {
        notes.push_back(Place{label()}.describe(fmt::format(
            "{} rows share their time with the next; the last of each is used", repeated_times_)));
    }
    if (first_footer_.number > 0) {
        notes.push_back(Place{label(), first_footer_.number}.describe(
            fmt::format("{} and what follows is taken as a footer", quote(first_footer_.text))));
    }
    return notes;
}

void RecordingReader::find_header() {
    std::string line;
    while (lines_.line_number() < max_lines_before_header && lines_.next(line)) {
        for (const char separator : {',', ';', '\t', '|'}) {
            if (!try_header(line, separator)) continue;
            separator_ = separator;
            header_fields_ = fields_.size();
            check_columns(lines_.line_number());
            return;
        }
    }
    throw InputError({label()},
                     "found no header row, expected one with a time and a value, each with its unit, "
                     "such as \"Test Time / s,Current / A,Voltage / V\"");
}

bool RecordingReader::try_header(std::string_view line, char separator) {
    split_csv_line(line, separator, fields_);
    columns_.clear();
    for (std::size_t field = 0; field < fields_.size(); ++field) {
        if (auto column = recognise_column(fields_[field])) {
            column->field = field;
            columns_.push_back(std::move(*column));
        }
    }
    std::ranges::stable_sort(columns_, {},
                             [](const Column& c) { return std::tuple(c.kind, c.cell, c.rank); });
    return columns_.size() >= 2 && columns_.front().kind == ColumnKind::time &&
           columns_.back().kind != ColumnKind::time;
}

void RecordingReader::check_columns(long header_line) {
    std::vector<Column> used;
    for (const Column& column : columns_) {
        const Place place{label(), header_line, printable(column.heading)};
        const bool follows_its_kind = !used.empty() && used.back().kind == column.kind;
        if (follows_its_kind && used.back().cell == column.cell) {
            if (used.back().rank == column.rank) throw InputError(place, "this column is there twice");
            continue;
        }
        if (!column.unit) {
            throw InputError(
                place, fmt::format("found no unit that fits, expected a heading that ends like \" / {}\"",
                                   base_symbol(column.dimension)));
        }
        const std::size_t next_cell = follows_its_kind ? used.back().cell + 1 : 1;
        if (column.kind >= ColumnKind::cell_voltage && column.cell != next_cell) {
            throw InputError(place, fmt::format("there is no such column for cell {}", next_cell));
        }
        used.push_back(column);
    }
    columns_ = std::move(used);
}

void RecordingReader::find_decimal_mark() {
    std::optional<InputError> doubt;
    for (Line line; read_ahead_.size() < lines_to_find_decimal_mark && lines_.next(line.text);) {
        line.number = lines_.line_number();
        read_ahead_.push_back(line);
        split_csv_line(line.text, separator_, fields_);
        for (const Column& column : columns_) {
            const std::string_view field = column.field < fields_.size() ? fields_[column.field] : "";
            if (const auto mark = proven_decimal_mark(field)) {
                decimal_mark_ = *mark;
                return;
            }
            if (!doubt && field.find(',') != std::string_view::npos && parse_csv_number(field, '.')) {
                doubt.emplace(
                    Place{label(), line.number, printable(column.heading)},
                    fmt::format("{} could have a decimal comma or group thousands; save the file with "
                                "decimal points and no grouping",
                                quote(field)));
            }
        }
    }
    if (doubt) throw InputError(*doubt);
}

bool RecordingReader::next_line(Line& line) {
    if (!read_ahead_.empty()) {
        line = std::move(read_ahead_.front());
        read_ahead_.pop_front();
        return true;
    }
    const bool found = lines_.next(line.text);
    line.number = lines_.line_number();
    return found;
}

bool RecordingReader::next(RecordedRow& row) {
    if (!has_upcoming_) return false;
    std::swap(row, upcoming_);
    while ((has_upcoming_ = parse_next(upcoming_)) && upcoming_.sample.time_s == row.sample.time_s) {
        std::swap(row, upcoming_);
        ++repeated_times_;
    }
    return true;
}

bool RecordingReader::parse_next(RecordedRow& row) {
    while (next_line(line_)) {
        split_csv_line(line_.text, separator_, fields_);
        while (!fields_.empty() && fields_.back().empty() && fields_.size() > header_fields_)
            fields_.pop_back();
        if (std::ranges::all_of(fields_, &std::string_view::empty) || fields_.front().starts_with('#'))
            continue;

        // Words where the time belongs are a footer, unless rows go on after them.
        const Column& time = columns_.front();
        const std::string_view time_field = time.field < fields_.size() ? fields_[time.field] : "";
        const bool is_words =
            time_field.empty() ? is_letter(trim(line_.text).front()) : is_letter(time_field.front());
        if (is_words && !is_missing(last_time_s_)) {
            if (first_footer_.number == 0) first_footer_ = line_;
            continue;
        }
        if (first_footer_.number > 0) {
            throw InputError({label(), first_footer_.number},
                             fmt::format("found {}, expected a row of numbers", quote(first_footer_.text)));
        }
        if (fields_.size() > header_fields_) {
            throw InputError(
                {label(), line_.number},
                fmt::format("found {} fields under {} headings; is a decimal comma splitting numbers?",
                            fields_.size(), header_fields_));
        }
        parse_fields(row);
        return true;
    }
    return false;
}

double RecordingReader::parse_field(const Column& column, long line) const {
    const std::string_view field = column.field < fields_.size() ? fields_[column.field] : "";
    const bool is_time = column.kind == ColumnKind::time;
    if (const auto value = parse_csv_number(field, decimal_mark_)) {
        if (any_value.contains(*value)) return column.unit->to_base(*value);
        if (!is_time) return missing;  // an instrument's overload mark, such as 9.91E37
    }
    if (const auto time_s = is_time ? parse_clock_time(field, decimal_mark_) : std::nullopt) return *time_s;
    if (!is_time && says_missing(field)) return missing;
    throw InputError({label(), line, printable(column.heading)},
                     fmt::format("found {}, expected a number", field.empty() ? "nothing" : quote(field)));
}

void RecordingReader::parse_fields(RecordedRow& row) {
    Sample& sample = row.sample;
    row.line = line_.number;
    sample.cell_voltage_v.clear();
    sample.cell_current_a.clear();
    sample.temperature_degc.clear();
    double net_ah = missing;
    double in_ah = missing;
    double out_ah = missing;
    for (const Column& column : columns_) {
        const double value = parse_field(column, row.line);
        switch (column.kind) {
            case ColumnKind::time: sample.time_s = value; break;
            case ColumnKind::current: sample.current_a = value; break;
            case ColumnKind::voltage: sample.voltage_v = value; break;
            case ColumnKind::power: row.power_w = value; break;
            case ColumnKind::speed: row.speed_m_per_s = value; break;
            case ColumnKind::net_charge: net_ah = value; break;
            case ColumnKind::charge_in: in_ah = value; break;
            case ColumnKind::charge_out: out_ah = value; break;
            case ColumnKind::cell_voltage: sample.cell_voltage_v.push_back(value); break;
            case ColumnKind::cell_current: sample.cell_current_a.push_back(value); break;
            case ColumnKind::temperature:
            case ColumnKind::cell_temperature:
                if (column.cell == 1) sample.temperature_degc.clear();  // each cell's own beats one for all
                sample.temperature_degc.push_back(value);
                break;
        }
    }
    if (sample.time_s < last_time_s_) {
        throw InputError({label(), row.line, printable(columns_.front().heading)},
                         fmt::format("time goes back from {} s to {} s", last_time_s_, sample.time_s));
    }
    count_charge(row, net_ah, in_ah, out_ah);
    last_time_s_ = sample.time_s;
}

double RecordingReader::Counter::increase_ah(double reading_ah, bool may_restart) {
    const double previous_ah = std::exchange(last_ah, reading_ah);
    const bool restarted = may_restart && std::abs(reading_ah) < std::abs(previous_ah) / 2;
    return restarted ? reading_ah : reading_ah - previous_ah;
}

void RecordingReader::count_charge(RecordedRow& row, double net_ah, double in_ah, double out_ah) {
    const double interval_s = row.sample.time_s - last_time_s_;
    if (interval_s > 0) uncounted_ah_ += row.sample.current_a * interval_s / seconds_per_hour;

    if (has(ColumnKind::net_charge) ? !is_missing(net_ah) : !is_missing(in_ah + out_ah)) {
        const double counted_ah = has(ColumnKind::net_charge) ? net_.increase_ah(net_ah, false)
                                                              : in_.increase_ah(in_ah, true) -
                                                                    out_.increase_ah(std::abs(out_ah), true);
        charge_ah_ += is_missing(counted_ah) ? uncounted_ah_ : counted_ah;
        uncounted_ah_ = 0;
    }
    row.charge_ah = charge_ah_ + uncounted_ah_;
}

}  // namespace cellbench
