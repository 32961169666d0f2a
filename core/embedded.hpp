#pragma once

#include <span>
#include <string_view>

namespace cellbench {

/// A file compiled into the program by cellbench_embed().
struct EmbeddedFile {
    std::string_view file_name;
    std::string_view text;

    /// The file name up to its first dot: what users call it.
    std::string_view name() const { return file_name.substr(0, file_name.find('.')); }
};

inline const EmbeddedFile* find_embedded(std::span<const EmbeddedFile> files, std::string_view name) {
    for (const EmbeddedFile& file : files) {
        if (file.name() == name) return &file;
    }
    return nullptr;
}

}  // namespace cellbench
