#pragma once

#include <vector>

#include "core/accuracy.hpp"
#include "core/sample.hpp"
#include "core/state_archive.hpp"

namespace cellbench::bench {

/// What each current meter reads while no current flows. That is taken off its readings, but never more than
/// the offset that its data sheet allows, so that it cannot hide a fault.
///
/// A meter is zeroed from the start or not at all, since truth takes an offset to be steady.
class CurrentZero {
public:
    static constexpr int least_readings = 10;

    /// A reading in a rest in which at most `flowing_a` flows. `stated` is the accuracy of the meters.
    void add_rest(const Sample& sample, const Accuracies& stated, double flowing_a);
    /// Call whenever current may flow.
    void note_current() { is_too_late_ = !is_known(); }

    bool is_known() const { return pack_.count >= least_readings; }
    void apply(Sample& sample) const;
    /// The offset that is left of the pack's meter's `stated_a`.
    double offset_left_a(double stated_a) const;

    void archive(StateArchive& fields) {
        fields(pack_, branches_, has_settled_branches_, is_too_late_, most_pack_a_, flowing_a_);
    }

private:
    struct Mean {
        double count = 0;
        double value = 0;
        double variance = 0;

        void add(double reading);
    };

    Mean pack_;
    std::vector<Mean> branches_;
    bool has_settled_branches_ = true;
    bool is_too_late_ = false;
    double most_pack_a_ = 0;
    double flowing_a_ = 0;
};

}  // namespace cellbench::bench
