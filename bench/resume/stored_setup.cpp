#include "bench/resume/stored_setup.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "bench/replay/stored_files.hpp"

namespace cellbench::bench {
namespace {

void move_to_folder(Node& node, const std::filesystem::path& folder) {
    node.origin = std::make_shared<const Origin>(Origin{node.origin->label, folder, node.origin->has_lines});
    for (Node& item : node.items) move_to_folder(item, folder);
}

Node stored_scenario_with_programs(const std::filesystem::path& folder, const RunSetup& setup) {
    Node root = scenarios::open_scenario(folder / "scenario.yaml");
    const auto estimators = std::ranges::find(root.items, "estimators", &Node::key);
    for (std::size_t i = 0; estimators != root.items.end() && i < estimators->items.size(); ++i) {
        for (Node& key : estimators->items[i].items) {
            if (names_outside_file(key)) move_to_folder(key, setup.estimator_folders.at(i));
        }
    }
    return root;
}

/// What a stored bench file says of the instruments, the wiring and the cells.
Node wiring_of(const StoredFile& bench_file) {
    const Words free_keys{"name", "description", "limits", "link_patience", "notify"};
    Node root = parse_yaml(bench_file.text, {bench_file.name});
    std::erase_if(root.items, [&](const Node& item) { return std::ranges::count(free_keys, item.key) > 0; });
    for (Node& item : root.items) {
        if (item.key == "clock") item.text = "somewhere";
        if (item.key != "instruments") continue;
        for (Node& instrument : item.items)
            std::erase_if(instrument.items, [](const Node& key) { return key.key == "address"; });
    }
    return root;
}

void require_same_wiring(const db::Database& database, const db::RunSummary& run,
                         const instruments::Bench& bench) {
    const std::vector<StoredFile> stored = db::stored_files(database, run.run_id);
    const auto refuse = [&](std::string key) {
        throw InputError({bench.location.file, 0, std::move(key)},
                         fmt::format("it has changed since run {0} started, so the bench or its cells may "
                                     "have too; \"cellbench show {0} --files DIR\" writes the file as it was",
                                     run.run_id));
    };
    for (const StoredFile& file : bench.files) {
        const auto old = std::ranges::find(stored, file.name, &StoredFile::name);
        if (file.role != "bench") {
            if (old == stored.end() || old->text != file.text) refuse("instruments");
            continue;
        }
        const std::array<Node, 2> both{wiring_of(file), wiring_of(*old)};
        for (std::size_t side = 0; side < 2; ++side) {
            for (const Node& item : both.at(side).items) {
                const Node* other = both.at(1 - side).find(item.key);
                if (other == nullptr || emit_yaml(*other) != emit_yaml(item)) refuse(item.key);
            }
        }
    }
}

void require_same_programs(const db::Database& database, const db::RunSummary& stored, const Run& run) {
    for (const EstimatorHost& estimator : run.estimators()) {
        const std::vector<TestedFile> before = db::stored_binaries(database, stored.run_id, estimator.name());
        for (const TestedFile& file : estimator.tested_files()) {
            if (std::ranges::count(before, file.sha256, &TestedFile::sha256) > 0) continue;
            throw InputError(
                {file.path},
                fmt::format(
                    "it has changed since run {} started, and one verdict cannot be about two versions of {}",
                    stored.run_id, quote(estimator.name())));
        }
    }
}

}  // namespace

Run set_up_again(const db::Database& database, const db::RunSummary& run, const RunSetup& setup,
                 const std::string& bench_name, const std::filesystem::path& folder, const Notices& notices) {
    write_stored_files(database, run.run_id, folder);
    std::string bench_file = bench_name.empty() ? setup.bench_file : bench_name;
    std::error_code ignored;
    if (bench_name.empty() && bench_file.starts_with('/') && !std::filesystem::exists(bench_file, ignored)) {
        notices.warn(fmt::format("{} is gone, so the run's own copy of it is used; --bench names another",
                                 bench_file));
        bench_file = folder / "bench.yaml";
    }
    BenchChoice choice{
        .bench = open_bench(bench_file), .is_simulated = false, .calibrates = !setup.calibration.empty()};
    require_same_wiring(database, run, choice.bench);
    for (std::size_t cell = 0; cell < choice.bench.cells.size(); ++cell) {
        choice.bench.cells[cell].capacity_ah = setup.capacities.at(cell).capacity_ah;
        choice.bench.cells[cell].capacity_sigma = setup.capacities.at(cell).sigma;
    }
    Run again(scenarios::read_scenario(stored_scenario_with_programs(folder, setup),
                                       static_cast<std::uint64_t>(run.seed)),
              std::move(choice));
    require_same_programs(database, run, again);
    return again;
}

}  // namespace cellbench::bench
