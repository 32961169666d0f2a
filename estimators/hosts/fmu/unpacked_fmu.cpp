#include "estimators/hosts/fmu/unpacked_fmu.hpp"

#include <algorithm>
#include <fstream>
#include <memory>
#include <set>
#include <utility>

#include <fmt/core.h>
#include <zip.h>

#include "core/text/text.hpp"

namespace cellbench::estimators {
namespace {

std::string platform_folder(int fmi_version) {
#ifdef __aarch64__
    return fmi_version == 2 ? "linux64" : "aarch64-linux";
#else
    return fmi_version == 2 ? "linux64" : "x86_64-linux";
#endif
}

/// Every entry becomes a plain file, a link too, so that no later entry can be written through it.
void unpack_entry(zip_t* archive, const zip_stat_t& entry, const std::filesystem::path& target,
                  const Location& location) {
    std::error_code ignored;  // any failure shows when the file is written
    std::filesystem::create_directories(target.parent_path(), ignored);
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> packed(zip_fopen_index(archive, entry.index, 0),
                                                                   zip_fclose);
    if (!packed) throw InputError(location, fmt::format("cannot be unpacked: {}", zip_strerror(archive)));
    std::ofstream file(target, std::ios::binary);
    std::vector<char> block(1 << 16);
    for (zip_uint64_t left = entry.size; file;) {
        const zip_int64_t count = zip_fread(packed.get(), block.data(), block.size());
        if (count < 0 || std::cmp_greater(count, left))
            throw InputError(location, "the compressed data is damaged");
        if (count == 0) break;
        file.write(block.data(), count);
        left -= static_cast<zip_uint64_t>(count);
    }
    if (!file.flush()) throw InputError(location, "cannot be unpacked: " + system_message(errno));
    std::filesystem::permissions(target, std::filesystem::perms::owner_all,
                                 ignored);  // it may start programs
}

}  // namespace

UnpackedFmu::UnpackedFmu(const std::filesystem::path& fmu, const ModelDescription& model)
    : folder_(std::filesystem::temp_directory_path() / "cellbench-fmu-") {
    const std::unique_ptr<zip_t, void (*)(zip_t*)> archive(zip_open(fmu.c_str(), ZIP_RDONLY, nullptr),
                                                           zip_discard);
    if (!archive) throw InputError({fmu.string()}, "is a zip archive that is damaged or cut short");
    const std::string platform = platform_folder(model.version);
    std::set<std::string> other_platforms;
    for (zip_uint64_t index = 0; std::cmp_less(index, zip_get_num_entries(archive.get(), 0)); ++index) {
        zip_stat_t entry{};
        if (zip_stat_index(archive.get(), index, 0, &entry) != 0)
            throw InputError({fmu.string()}, "its list of files is damaged");
        const std::string name = replace_all(entry.name, "\\", "/");
        const Location location{fmu.string(), 0, printable(name)};
        const Words parts = split(name, '/');
        if (name.starts_with('/') || std::ranges::count(parts, "..") > 0)
            throw InputError(location, "this path leads out of the FMU");
        if (name.empty() || name.ends_with('/') || parts[0] == "sources" || parts[0] == "documentation")
            continue;
        if (parts.size() > 2 && parts[0] == "binaries" && parts[1] != platform) {
            other_platforms.insert(printable(parts[1]));
        } else {
            unpack_entry(archive.get(), entry, folder_.path() / name, location);
        }
    }
    const std::string library = fmt::format("binaries/{}/{}.so", platform, model.identifier);
    library_ = folder_.path() / library;
    if (std::error_code ignored; std::filesystem::is_regular_file(library_, ignored)) return;
    const Words others(other_platforms.begin(), other_platforms.end());
    throw InputError({fmu.string()},
                     fmt::format("has no {}{}; export it again for 64-bit Linux", library,
                                 others.empty() ? "" : ", only binaries for " + list_choices(others)));
}

}  // namespace cellbench::estimators
