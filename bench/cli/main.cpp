#include "bench/cli/commands.hpp"

int main(int argc, char** argv) {
    return cellbench::run_command_line(argc, argv);
}
