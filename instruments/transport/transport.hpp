#pragma once

#include <string>
#include <string_view>

#include "core/clock.hpp"
#include "core/error.hpp"

namespace cellbench::instruments {

/// The link failed, or delivered invalid data. Reopening it may help.
class LinkError : public BenchError {
public:
    using BenchError::BenchError;
};

/// A stream of bytes to one instrument. Every call returns or throws LinkError within its timeout.
class Transport {
public:
    virtual ~Transport() = default;

    /// Opens the link, closing it first if it is open.
    virtual void open(Duration timeout) = 0;
    virtual void close() noexcept = 0;
    virtual void write(std::string_view bytes, Duration timeout) = 0;

    /// Appends what has arrived, which may be part of a reply or several. False if nothing came in time.
    virtual bool read_some(std::string& bytes, Duration timeout) = 0;

    /// Whether a reply can be awaited in several short reads. If not, each read is a request that times out
    /// in the instrument, so pass the full reply timeout to a single read_some call.
    virtual bool can_wait_in_slices() const { return true; }
    /// What to poll for bytes that arrive, or -1 if they come only when they are asked for.
    virtual int descriptor() { return -1; }
};

}  // namespace cellbench::instruments
