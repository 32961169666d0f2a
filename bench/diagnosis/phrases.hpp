#pragma once

#include <string>

namespace cellbench::bench {

/// "71.9 %"
std::string soc_phrase(double soc);
/// "3.2 points", unsigned.
std::string points_phrase(double difference);
/// "3.2 points high"
std::string error_phrase(double error);
/// "1 h 29 min"
std::string duration_phrase(double duration_s);
/// "stayed at 72.0 %" or "went from 72.0 % to 60.1 %"
std::string course_phrase(double from, double to);

}  // namespace cellbench::bench
