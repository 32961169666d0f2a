#pragma once

#include <deque>
#include <string>
#include <vector>

#include "battery/recording/columns.hpp"
#include "core/error.hpp"
#include "core/line_reader.hpp"
#include "core/sample.hpp"
#include "core/text.hpp"

namespace cellbench {

struct RecordedRow {
    Sample sample;
    double power_w = missing;
    double speed_m_per_s = missing;
    double charge_ah = missing;  // since the first row: by the file's own counter, else the summed current
    long line = 0;
};

/// The one reader of time series: Battery Data Format CSV, and any table whose headings give a
/// known name and a unit. It streams, so memory does not grow with the file.
class RecordingReader {
public:
    explicit RecordingReader(LineReader lines);

    /// Reads the next row. Times rise strictly: of rows that share one, the last is given.
    bool next(RecordedRow& row);

    bool has(ColumnKind kind) const { return count(kind) > 0; }

    /// How many columns of a kind there are; more than one only for the per-cell kinds.
    std::size_t count(ColumnKind kind) const;

    const std::string& label() const { return lines_.label(); }

    /// Remarks on lines that were read so far and are not rows.
    std::vector<std::string> notes() const;

private:
    struct Line {
        std::string text;
        long number = 0;
    };

    /// A cycler's charge counter, which may restart from zero.
    struct Counter {
        double last_ah = missing;
        double increase_ah(double reading_ah, bool may_restart);
    };

    void find_header();
    bool try_header(std::string_view line, char separator);
    void check_columns(long header_line);
    void find_decimal_mark();
    bool next_line(Line& line);
    bool parse_next(RecordedRow& row);
    void parse_fields(RecordedRow& row);
    double parse_field(const Column& column, long line) const;
    void count_charge(RecordedRow& row, double net_ah, double in_ah, double out_ah);

    LineReader lines_;
    std::deque<Line> read_ahead_;
    Line line_;
    Words fields_;
    std::vector<Column> columns_;  // time first
    char separator_ = ',';
    char decimal_mark_ = '.';
    std::size_t header_fields_ = 0;

    RecordedRow upcoming_;
    bool has_upcoming_ = false;
    double last_time_s_ = missing;
    double charge_ah_ = 0;
    double uncounted_ah_ = 0;  // summed from the current since the counter was last seen
    Counter net_;
    Counter in_;
    Counter out_;
    long repeated_times_ = 0;
    Line first_footer_;
};

}  // namespace cellbench
