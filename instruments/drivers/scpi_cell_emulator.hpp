#pragma once

#include "instruments/cell_emulator.hpp"
#include "instruments/channel_map.hpp"
#include "instruments/drivers/scpi_device.hpp"

namespace cellbench::instruments {

/// What the drivers of cell emulators share: the link, the channel lists, and what was commanded. They never
/// send *RST, which reboots one unit and makes another forget its address.
class ScpiCellEmulator : public CellEmulator {
public:
    std::string connect() final;
    void read(Sample& sample) final;
    void release() final { device.release(); }
    void write(std::span<const double> voltages_v) final;
    void measure(std::span<OutputReading> readings) final;

protected:
    struct Dialect {
        std::string_view before_list;  // between a query and its channel list
        double amperes_per_unit = 1;
        bool takes_last_semicolon = false;
    };

    ScpiCellEmulator(const DriverProfile& profile, ScpiSession session, ChannelMap channel_map,
                     Dialect dialect);

    void send(std::string_view message) { device.session().send(message); }
    /// Works while replies are being lost, but sends nothing to an instrument of another kind.
    void send_unverified(std::string_view message);

    /// Each asks one value of every wired output. The result is valid until the next query.
    const Words& ask_words(std::string_view query);
    const std::vector<double>& ask_numbers(std::string_view query);
    /// Throws unless every wired output answers `expected`.
    void require_all(std::string_view query, double expected);
    void require_written_voltages();

    /// Throws BenchError, with the cell and the channel named before the cause.
    [[noreturn]] void fail_at(std::size_t output, std::string_view cause) const;

    std::size_t output_count() const { return channel_map_.size(); }
    int channel_of(std::size_t output) const { return channel_map_.at(output).channel; }
    /// Of the whole unit, wired or not.
    int channel_count() const { return static_cast<int>(capabilities().channels.back().high); }
    /// "(@1,2,3)"
    const std::string& wired_list() const { return wired_list_; }
    const DriverContext& context() const { return device.context(); }

    ScpiDevice device;
    double voltage_limit_v = 0;  // so nothing can be written before protect()
    std::vector<WireFault> faults;

private:
    ChannelMap channel_map_;
    Dialect dialect_;
    double current_sign_;
    std::string wired_list_;
    std::vector<double> written_v_;
    std::vector<double> numbers_;
    std::string message_;
};

}  // namespace cellbench::instruments
