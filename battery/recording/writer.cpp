#include "battery/recording/writer.hpp"

#include "core/text.hpp"

namespace cellbench {

void RecordingWriter::write(const Sample& sample, double charge_ah) {
    if (!has_header_) {
        const auto add_headings = [this](const std::vector<double>& values, const char* suffix) {
            for (std::size_t cell = 1; cell <= values.size(); ++cell) out_ << ",Cell " << cell << suffix;
        };
        out_ << "Test Time / s,Current / A,Voltage / V,Net Capacity / Ah";
        add_headings(sample.cell_voltage_v, " Voltage / V");
        add_headings(sample.cell_current_a, " Current / A");
        add_headings(sample.temperature_degc, " Temperature / degC");
        out_ << '\n';
        has_header_ = true;
    }

    line_.clear();
    const auto add = [this](double value) {
        if (!is_missing(value)) append_number(line_, value);
        line_ += ',';
    };
    for (const double value : {sample.time_s, sample.current_a, sample.voltage_v, charge_ah}) add(value);
    for (const auto* values : {&sample.cell_voltage_v, &sample.cell_current_a, &sample.temperature_degc}) {
        for (const double value : *values) add(value);
    }
    line_.back() = '\n';
    out_ << line_;
}

}  // namespace cellbench
