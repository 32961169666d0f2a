#include "bench/cli/commands.hpp"
#include "estimators/hosts/child_host.hpp"

int main(int argc, char** argv) {
    if (const auto status = cellbench::estimators::run_as_host(argc, argv)) return *status;
    return cellbench::cli::run_command_line(argc, argv);
}
