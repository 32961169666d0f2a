#include "db/hazards.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>
#include <sqlite3.h>
#include <sys/vfs.h>

namespace cellbench::db {
namespace {

bool is_on_network_disk(const std::filesystem::path& path) {
    std::error_code ignored;
    const std::filesystem::path folder = weakly_canonical(absolute(path, ignored), ignored).parent_path();
    struct statfs disk{};
    return statfs(folder.c_str(), &disk) == 0 &&
           is_network_file_system(static_cast<std::uint32_t>(disk.f_type));
}

}  // namespace

bool is_network_file_system(std::uint32_t type) {
    constexpr auto network_types = std::to_array<std::uint32_t>({
        0x00006969,  // NFS
        0x0000517b,  // SMB
        0xff534d42,  // CIFS
        0xfe534d42,  // SMB 2
        0x00c36400,  // Ceph
        0x5346414f,  // AFS
        0x0bd00bd0,  // Lustre
        0x47504653,  // GPFS
        0x19830326,  // BeeGFS
    });
    return std::ranges::count(network_types, type) > 0;
}

bool has_checkpoint_race(int version) {
    return version < 3'051'003;
}

bool checkpoints_risk_measurements(const Database& database) {
    return has_checkpoint_race(sqlite3_libversion_number()) &&
           database.query_integer(
               "SELECT EXISTS (SELECT 1 FROM runs WHERE truth = 'measured' AND NOT simulated)") != 0;
}

std::vector<std::string> hazards_of_writing(const std::filesystem::path& path) {
    std::vector<std::string> warnings;
    if (is_on_network_disk(path)) {
        warnings.push_back(
            fmt::format("{} is on a network disk, where opening it from a second computer can corrupt it; "
                        "--db can name a file on a local disk",
                        path.string()));
    }

    return warnings;
}

}  // namespace cellbench::db
