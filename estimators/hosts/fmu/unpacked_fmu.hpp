#pragma once

#include "core/posix/temporary_folder.hpp"
#include "estimators/hosts/fmu/model_description.hpp"

namespace cellbench::estimators {

/// What an FMU needs to run here, in a temporary folder.
class UnpackedFmu {
public:
    /// Throws InputError if the archive is damaged, names a path outside itself, or lacks this platform.
    UnpackedFmu(const std::filesystem::path& fmu, const ModelDescription& model);

    const std::filesystem::path& library() const { return library_; }
    std::filesystem::path resources() const { return folder_.path() / "resources"; }

private:
    TemporaryFolder folder_;
    std::filesystem::path library_;
};

}  // namespace cellbench::estimators
