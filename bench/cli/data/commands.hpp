#pragma once

#include "bench/cli/commands.hpp"

namespace cellbench {

Command export_command();

}  // namespace cellbench
