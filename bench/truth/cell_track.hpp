#pragma once

#include <functional>

#include "bench/truth/opening_rest.hpp"
#include "bench/truth/voltage_gauge.hpp"
#include "core/accuracy.hpp"
#include "core/results.hpp"

namespace cellbench::bench {

/// All that is said of a cell before the run, and of the meters on it.
struct TrackSetup {
    std::size_t cell = 0;  // from 0, for messages
    std::optional<double> stated_soc;
    double stated_soc_sigma = missing;  // missing unless someone vouches for the stated SOC
    double capacity_sigma = missing;    // missing unless the capacity was measured or is vouched for
    double ocv_sigma_v = missing;
    bool is_watched = true;  // its own voltage is measured, and not only the string's mean
    double capacity_ah = 0;
    double coulombic_efficiency = 1;
    double members = 1;  // parallel cells that share one measured current
    Accuracy current;
    Accuracy voltage;
    bool is_calibrated = false;  // it starts with a reference cycle, and lasts over many runs
};

/// The measured truth of one cell, or of a parallel group whose own currents are not measured.
///
/// Two filters run on the same readings. One takes the cell to follow its file, and is used only while the
/// voltage confirms that. The other allows for a worn cell.
///
/// A calibrated cell has only the second. Once it has been full and empty, its truth rests on those two ends
/// and the count alone.
class CellTrack {
public:
    struct Reading {
        double time_s;
        double current_a;
        double voltage_v;  // missing if it does not go with the current
        double temperature_degc;
        double unmeasured_ah = 0;   // how far the charge since the last reading may be off
        double change_delay_s = 0;  // for so long, the current was still that of the last reading
        /// Of the cells in its parallel group; 0 in a rest, while they may still trade charge.
        double mean_current_a = 0;
        double unstored_ah = 0;  // what flowed beyond this current times the interval
    };

    using Notify = std::function<void(const Event&)>;

    /// `gauge` has followed the first reading.
    CellTrack(const TrackSetup& setup, const VoltageGauge& gauge, Notify notify);

    SocEstimate update(const Reading& reading);
    SocEstimate now() const { return active().filter.at(tally_); }

    /// Goes on into another run, in which it is the cell `cell`. Times go on from tally().
    void resume(std::size_t cell, Notify notify);
    /// The cell has stood for so long with nothing watching it.
    void idle(double duration_s);
    const Tally& tally() const { return tally_; }
    const VoltageGauge& gauge() const { return gauge_; }
    /// It has been both full and empty in its reference cycle.
    bool is_referenced() const { return ends_reached_[0] && ends_reached_[1]; }
    /// What has been counted since the cell was last at full or at empty.
    Tally since_last_end() const {
        return {tally_.charge - last_end_.charge, tally_.time_s - last_end_.time_s + idle_s_,
                tally_.throughput - last_end_.throughput};
    }

    /// Takes in the last anchors, and prepares for correct().
    void finish();

    /// Corrects one stored sample. `counted` is the tally of the sample before it, and becomes this one's.
    void correct(double time_s, CellTruth& truth, Tally& counted) const;
    ErrorTerms error_terms(const Tally& then) const { return active().filter.terms_in_hindsight(then); }
    double capacity_ah() const { return setup_.capacity_ah * active().filter.capacity_factor().soc; }

    /// The sigma of the capacity, as a share. It is infinite while the capacity has only been stated.
    double capacity_sigma() const;

private:
    struct Hypothesis {
        FileErrors errors;
        SocFilter filter;
        std::optional<Anchor> candidate;  // the best anchor since `window_start`
        Tally window_start;
        bool has_widened = false;
        Range anchored{unbounded, -unbounded};  // the SOCs of its tight anchors

        void note(SocEstimate anchor);
        bool has_seen_both_ends() const { return anchored.low < 0.15 && anchored.high > 0.85; }
    };

    /// The end of a procedure for full or empty, or of a long rest in a calibration.
    struct Landmark {
        VoltageGauge gauge;
        Tally tally;
        bool is_an_end;
        bool charges;
    };

    const Hypothesis& active() const { return as_filed_ ? *as_filed_ : *worn_; }
    Hypothesis make_hypothesis(FileErrors errors, std::optional<SocEstimate> stated) const;
    void restart(double from_s);
    void end_opening_rest();
    void check_fit(double interval_s);
    void seek_anchor(Hypothesis& hypothesis);
    void take_anchor(Hypothesis& hypothesis);
    void watch_landmarks(double mean_current_a);
    void take_landmark();
    void add_landmark(Hypothesis& hypothesis, const Landmark& landmark);

    void note_segment(double from_s);
    double timing_sigma(double current_a) const;

    TrackSetup setup_;
    VoltageGauge gauge_;
    Notify notify_;
    std::optional<OpeningRest> opening_rest_ = OpeningRest();
    std::optional<Hypothesis> as_filed_;
    std::optional<Hypothesis> worn_;  // always there
    SocEstimate start_;
    std::string start_warning_;
    Tally tally_;
    double gauged_at_s_ = 0;
    double current_a_ = 0;
    double misfit_s_ = 0;
    std::vector<CountSegment> segments_;
    std::optional<Landmark> landmark_;  // the cell is at it now
    double rested_s_ = 0;
    Tally last_end_;
    double idle_s_ = 0;  // since then
    bool is_in_reference_cycle_ = setup_.is_calibrated;
    std::array<bool, 2> ends_reached_{};  // empty and full, in that cycle
};

/// "50.00 % (sigma 0.20)"
std::string soc_text(SocEstimate estimate);

}  // namespace cellbench::bench
