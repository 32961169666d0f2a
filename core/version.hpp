#pragma once

#include <string_view>

namespace cellbench {

std::string_view product_version();

}  // namespace cellbench
