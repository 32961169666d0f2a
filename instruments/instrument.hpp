#pragma once

// The roles that drivers play. Every call is bounded in time, and throws BenchError if it fails.

#include <string>

#include "core/clock.hpp"
#include "core/sample.hpp"
#include "core/setpoint.hpp"

namespace cellbench {

class Instrument {
public:
    virtual ~Instrument() = default;

    /// Opens the link, or opens it again, and returns what the instrument says it is.
    virtual std::string connect() = 0;

    /// Fills in the readings that it is wired to take. One that it could not take is `missing`.
    virtual void read(Sample& sample) = 0;
};

class Source : public Instrument {
public:
    /// Sets the output and switches it on.
    virtual void apply(const Setpoint& setpoint) = 0;

    /// Returns only once the instrument has confirmed that its output is off.
    virtual void switch_off() = 0;
};

class Chamber : public Instrument {
public:
    virtual void set_temperature(double degc) = 0;
};

}  // namespace cellbench
