#pragma once

namespace cellbench::bench {

struct SocEstimate {
    double soc = 0;
    double sigma = 0;
};

/// What a calibration has found of a cell, as a run on it starts.
struct CalibratedCell {
    SocEstimate start;
    double capacity_ah = 0;     // of its whole parallel group, if that has no shunts
    double capacity_sigma = 0;  // a share
};

}  // namespace cellbench::bench
