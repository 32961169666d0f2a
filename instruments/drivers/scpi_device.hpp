#pragma once

#include <span>

#include "instruments/drivers/profile.hpp"

namespace cellbench::instruments {

/// Runs a profile's commands on one instrument. The SCPI source, meter and chamber drivers share it.
class ScpiDevice {
public:
    /// A setting, and the query that reads it back.
    struct ReadBack {
        std::string query;
        std::string expected;
        std::string advice;
    };

    ScpiDevice(const DriverProfile& profile, ScpiSession session)
        : profile_(profile), session_(std::move(session)) {}

    /// Resynchronises the session and verifies the instrument's identity. False if that was not needed.
    bool reconnect();
    const std::string& identity() const { return identity_; }

    /// Sends commands without reading anything back, which works even while replies are being lost.
    void send_unverified(const ScpiCommands& commands);

    /// Runs commands with the error queue read after each, so that a refusal names its command.
    /// Returns the read-backs that were confirmed. Commands for other models or voltages are left out.
    /// The settings that it took are appended to `taken`.
    std::vector<ReadBack> run_each(const ScpiCommands& commands, std::vector<std::string>* taken = nullptr);

    /// Runs a command whose text has been rendered, and reads it back if the profile says so.
    void run(const ScpiCommand& command, const std::string& text);
    void render(const ScpiCommand& command, std::string& text) const;

    /// Throws if the error queue holds anything. The message names `sent` as the cause.
    void require_no_errors(std::string_view sent);
    std::string drain_errors();

    /// Tries a query. If the instrument does not know it, warns of the `consequence` and returns false.
    bool knows(const std::string& query, bool is_optional, std::string_view consequence);

    bool query_flag(std::string_view query);
    double query_number(std::string_view query, std::string_view unit = "");

    /// Returns the reply's fields, of which there must be `count`. They are valid until the next query.
    const Words& query_fields(std::string_view query, std::size_t count, Duration extra_time);
    double parse_field(std::string_view query, std::string_view field, std::string_view unit);

    /// A turn on a shared link, in which the error queue holds nothing that another process caused.
    Turn<ScpiSession> take_turn();
    /// Only the last user of a shared instrument hands it back to its front panel.
    void release();

    ScpiSession& session() { return session_; }
    const DriverContext& context() const { return session_.context(); }

    Variables variables;

private:
    bool applies(const ScpiCommand& command) const;
    enum class Outcome { refused, taken, confirmed };
    Outcome run_checked(const ScpiCommand& command, const std::string& text);
    void throw_if_wrong_instrument() const;

    const DriverProfile& profile_;
    ScpiSession session_;
    std::string identity_;
    std::string wrong_identity_;  // the identity of an unexpected instrument, if one answered
    bool is_initialised_ = false;
    std::vector<std::string> unsupported_queries_;
    Words fields_;
};

/// "VOLT:PROT 5" gives "VOLT:PROT?" and "5"; "OUTP:OVP CH1,ON" gives "OUTP:OVP? CH1" and "ON".
ScpiDevice::ReadBack read_back_of(const ScpiCommand& command, std::string_view text);

}  // namespace cellbench::instruments
