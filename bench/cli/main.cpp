#include <string_view>

#include "bench/cli/commands.hpp"
#include "estimators/hosts/child_host.hpp"
#include "instruments/sharing/broker_process.hpp"

int main(int argc, char** argv) {
    if (const auto status = cellbench::estimators::run_as_host(argc, argv)) return *status;
    if (argc > 2 && std::string_view(argv[1]) == cellbench::instruments::broker_flag)
        return cellbench::instruments::run_broker({argv + 2, argv + argc});
    cellbench::instruments::allow_brokers();
    return cellbench::cli::run_command_line(argc, argv);
}
