#pragma once

// What is on a bench and how it is wired; see docs/benches.md.

#include "instruments/board_spec.hpp"
#include "instruments/channel_map.hpp"
#include "instruments/drivers/profile.hpp"

namespace cellbench::instruments {

struct InstrumentSpec {
    std::string name;
    Location location;
    std::optional<Address> address;  // an instrument without one can only be simulated
    DriverProfile profile;
    ChannelMap channel_map;  // of a cell emulator, each output is a cell voltage

    bool is_can() const { return is_on_can(profile.protocol); }

    /// The same for all instruments that share one link.
    std::string link_name() const { return address ? canonical_name(*address) : name; }
    /// Whether runs in other processes may use its other channels, or its air.
    bool is_sharable() const;
};

struct BenchCell {
    std::string id;
    double capacity_ah = missing;
    double capacity_sigma = missing;  // a share, if the capacity comes from a record
};

/// How far the facts that truth starts from are trusted. Each is one sigma.
struct TruthSettings {
    double stated_soc_sigma = missing;  // each is missing unless the bench file vouches for it
    double capacity_sigma = missing;    // a share
    double ocv_sigma_v = missing;
};

/// The program that hears when a run ends, pauses or trips.
struct NotifySpec {
    std::vector<std::string> command;  // empty if there is none
    std::string folder;                // that of the bench file, in which it is run
};

/// What a process needs of a chamber, which decides who may share it.
struct ChamberNeed {
    enum class Kind {
        alone,     // it may change the temperature
        constant,  // others may share it at `degc`
        nothing,   // it neither sets nor needs a temperature
    };
    Kind kind = Kind::alone;
    double degc = missing;
};

struct Bench {
    std::string name;
    Location location;
    std::vector<InstrumentSpec> instruments;
    std::size_t charger = 0;  // these are places in `instruments`
    std::size_t discharger = 0;
    std::optional<std::size_t> chamber;
    std::optional<std::size_t> interlock;
    std::optional<BoardSpec> board;  // if its cells are emulated; it then has only cell emulators
    ChamberNeed chamber_need;
    bool cells_are_unwatched = false;  // by the owner's choice
    std::optional<bool> rests_off;     // if not stated, when the source's 0 A is too rough for the cells
    std::vector<BenchCell> cells;
    std::optional<Node> limits;  // read later, since a C-rate needs the pack
    TruthSettings truth;
    double lead_drop_v = 0.3;
    Duration link_patience = std::chrono::seconds(3);
    std::optional<Address> clock;  // where idle time is skipped
    NotifySpec notify;
    std::vector<StoredFile> files;  // enough to run it again

    bool emulates_cells() const { return board.has_value(); }

    /// How many readings of this kind its meters take.
    std::size_t count(Probe::Kind kind) const;

    /// How long one reading of everything takes, by its profiles.
    Duration read_time() const;
};

Bench read_bench(const Node& root);

/// The bench of a run without --bench.
Bench ideal_bench(PackShape shape, bool measures_cell_currents);

}  // namespace cellbench::instruments
