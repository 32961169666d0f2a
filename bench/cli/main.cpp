#include "bench/cli/commands.hpp"
#include "estimators/hosts/process.hpp"

int main(int argc, char** argv) {
    if (argc == 3 && std::string_view(argv[1]) == cellbench::host_plugin_flag)
        return cellbench::host_plugin(argv[2]);
    return cellbench::run_command_line(argc, argv);
}
