#pragma once

#include "bench/dut/interruptions.hpp"
#include "core/state_archive.hpp"
#include "estimators/estimator.hpp"
#include "scenarios/scenario.hpp"

namespace cellbench::bench {

/// Runs one estimator: checks its answers, and lines them up with the pack's cells.
class EstimatorHost {
public:
    EstimatorHost(std::string name, std::unique_ptr<estimators::Estimator> estimator,
                  const estimators::EstimatorSetup& setup, Interruptions interruptions = {});

    /// Fills `estimates` with one entry for each cell, or empties it once the estimator has failed.
    /// `truth` serves only to pair unordered cells by rank, after the estimator has answered.
    /// Returns false if this sample made it fail.
    bool update(double time_s, const Sample& seen, std::span<const CellTruth> truth,
                std::vector<CellEstimate>& estimates);

    /// Pairs stored estimates with corrected truth. Returns whether that changed them.
    bool pair_again(std::span<const CellTruth> truth, std::vector<CellEstimate>& estimates);

    const std::string& name() const { return name_; }
    /// Those of its newest answer. It has no opinion once it has failed.
    const DeviceOutputs& outputs() const { return outputs_; }
    bool is_stale() const { return estimator_->is_stale(); }
    std::vector<TestedFile> tested_files() const { return estimator_->tested_files(); }

    /// Why it was stopped; empty while it runs.
    const std::string& failure() const { return failure_; }
    bool outlives_host() const { return estimator_->outlives_host(); }
    /// A failure lasts through a restart of the run.
    void archive(StateArchive& fields) {
        fields(failure_);
        estimator_->archive(fields);
    }

private:
    void check(std::span<const CellEstimate> answer) const;
    void take_outputs(const DeviceOutputs& given);
    void line_up(std::span<const CellEstimate> answer, std::span<const CellTruth> truth,
                 std::vector<CellEstimate>& estimates);
    void pair_by_rank(std::span<const CellEstimate> answer, std::span<const CellTruth> truth);

    std::string name_;
    std::unique_ptr<estimators::Estimator> estimator_;
    PackShape shape_;
    bool needs_soc_;
    bool are_outputs_used_;
    DeviceOutputs outputs_;
    Interruptions interruptions_;
    std::string failure_;
    std::vector<std::size_t> entry_of_;  // which entry of the answer stands for each share of the pack
    std::vector<std::pair<double, std::size_t>> true_ranks_;
    std::vector<std::pair<double, std::size_t>> answer_ranks_;
};

/// Makes the scenario's estimators, telling each only what it may know. Adds their draws to the scenario.
std::vector<EstimatorHost> host_estimators(scenarios::Scenario& scenario);

}  // namespace cellbench::bench
