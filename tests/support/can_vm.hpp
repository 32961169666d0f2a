#pragma once

// Real SocketCAN for tests: a virtual machine with vcan0, and with can0 wired to can1 at 500 kbit/s.
//
// A test that needs it is written as TEST(DISABLED_Something, ...), so that an ordinary run leaves it
// out. One ordinary test then runs them all in one boot:
//
//     SKIP_WITHOUT_SHARED();
//     EXPECT_TRUE(passes_in_can_vm("DISABLED_Something.*"));

#include "tests/support/workspace.hpp"

namespace cellbench {

/// Runs the tests that `filter` picks, from this same program, as root in the machine.
inline testing::AssertionResult passes_in_can_vm(const std::string& filter) {
    const std::string program_folder = std::filesystem::path(program_path()).parent_path();
    const Finished run = Workspace().execute(
        {"env", "CAN_VM_TIMEOUT=250", "CAN_VM_SHARE=" + source_path("").string() + ":" + program_folder,
         shared_path("tools/can-vm"), std::filesystem::read_symlink("/proc/self/exe"),
         "--gtest_also_run_disabled_tests", "--gtest_filter=" + filter});
    if (run.status == 0 && run.out.find("[       OK ]") != std::string::npos)
        return testing::AssertionSuccess();
    return testing::AssertionFailure() << "status " << run.status << "\n" << run.out << run.err;
}

}  // namespace cellbench
