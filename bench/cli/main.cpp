#include "bench/cli/commands.hpp"
#include "estimators/hosts/process.hpp"
#include "instruments/sharing/broker_process.hpp"

int main(int argc, char** argv) {
    if (argc == 3 && std::string_view(argv[1]) == cellbench::estimators::host_plugin_flag)
        return cellbench::estimators::host_plugin(argv[2]);
    if (argc > 2 && std::string_view(argv[1]) == cellbench::instruments::broker_flag)
        return cellbench::instruments::run_broker({argv + 2, argv + argc});
    cellbench::instruments::allow_brokers();
    return cellbench::cli::run_command_line(argc, argv);
}
