#include "db/unfinished.hpp"

#include <charconv>

#include <fcntl.h>

namespace cellbench::db {
namespace {

Descriptor open_folder(const Database& database) {
    return Descriptor(open(database.path().parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
}

struct flock byte_lock_for(std::string_view uuid, short kind) {
    const std::string_view digits = uuid.substr(uuid.rfind('-') + 1, 12);
    struct flock byte{.l_type = kind, .l_whence = SEEK_SET, .l_len = 1};
    std::from_chars(digits.data(), digits.data() + digits.size(), byte.l_start, 16);
    return byte;
}

}  // namespace

LivenessLock::LivenessLock(const Database& database, std::string_view uuid) : folder_(open_folder(database)) {
    struct flock byte = byte_lock_for(uuid, F_RDLCK);
    fcntl(folder_.get(), F_OFD_SETLK, &byte);  // if locks are unsupported, testing them fails too
}

bool has_died(const Database& database, std::string_view uuid) {
    struct flock byte = byte_lock_for(uuid, F_WRLCK);
    return fcntl(open_folder(database).get(), F_OFD_GETLK, &byte) == 0 && byte.l_type == F_UNLCK;
}

void mark_unfinished_runs(Database& database) {
    std::vector<std::string> dead;

    Statement row = database.prepare(
        "SELECT uuid FROM runs WHERE verdict = 'running' UNION ALL SELECT uuid FROM suites WHERE verdict = "
        "'running'");
    while (row.step()) {
        if (has_died(database, row.text_view(0))) dead.push_back(row.text(0));
    }
    if (dead.empty()) return;
    database.set_busy_timeout(std::chrono::milliseconds(200));
    try {
        Transaction transaction(database);
        for (const std::string table : {"runs", "suites"}) {
            Statement mark = database.prepare(
                "UPDATE " + table +
                " SET verdict = 'aborted', reason = ? WHERE uuid = ? AND verdict = 'running'");
            for (const std::string& uuid : dead)
                mark.run("found unfinished: its program was killed, or the computer stopped", uuid);
        }
        transaction.commit();
    } catch (const StorageError&) {  // NOLINT(bugprone-empty-catch): a read-only database can still be read
    }
    database.set_busy_timeout(Database::default_busy_timeout);
}

void record_shutdown(Database& database, std::int64_t run_id, const std::string& reason, const Event& event,
                     const std::optional<SwitchedOff>& switched_off) {
    Transaction transaction(database);
    if (switched_off) store_switched_off(database, run_id, *switched_off);
    if (!reason.empty())
        database.prepare("UPDATE runs SET verdict = 'aborted', reason = ? WHERE run_id = ?")
            .run(reason, run_id);
    database.prepare("UPDATE runs SET outputs_off = ? WHERE run_id = ?")
        .run(switched_off.has_value(), run_id);
    database
        .prepare(
            "INSERT INTO events (run_id, time_s, kind, message) "
            "SELECT run_id, duration_s, ?, ? FROM runs WHERE run_id = ?")
        .run(event.kind, event.message, run_id);
    transaction.commit();
}

}  // namespace cellbench::db
