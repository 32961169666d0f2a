#pragma once

// One instance of a co-simulation FMU, behind the C functions of FMI 2 or FMI 3. It runs the FMU's own code,
// and so belongs in a child process. A call that reports more than a warning throws BenchError.

#include <span>

#include "estimators/hosts/child_host.hpp"
#include "estimators/hosts/fmu/fmu.hpp"

namespace cellbench::estimators {

class FmiInstance {
public:
    /// A variable, with the function that sets or gets it.
    struct Access {
        FmuPort port;
        std::string description;  // of that call, for errors
        void* function;
    };

    FmiInstance(const std::string& library, int version, const std::string& token,
                const std::string& resources);

    Access access_to(const FmuPort& port, std::string_view name) const;
    void set(const Access& access, std::span<const double> values);
    void get(const Access& access, std::span<double> values);

    /// Calls a function that takes only the instance, such as "ExitInitializationMode".
    void call(std::string_view name);
    void enter_initialization();
    void step(double time_s, double length_s);
    void end();

private:
    std::string full_name(std::string_view name) const;
    template <typename Function>
    Function* require(std::string_view name) const;
    int transfer(const Access& access);
    void check(int status, std::string_view call) const;

    LoadedLibrary library_;
    int version_;
    void* instance_ = nullptr;
    void* do_step_;
    std::vector<char> raw_;  // a variable's values in its own type
};

}  // namespace cellbench::estimators
