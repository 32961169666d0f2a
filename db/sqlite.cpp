#include "db/sqlite.hpp"

#include <cerrno>
#include <thread>

#include <fcntl.h>
#include <fmt/core.h>
#include <sqlite3.h>
#include <sys/file.h>

#include "core/sample.hpp"

namespace cellbench::db {
namespace {

std::recursive_mutex writer_mutex;

[[noreturn]] void throw_locked(std::string_view path) {
    throw DatabaseLocked(fmt::format("{}: another program keeps the database locked", path));
}

/// Before 3.51.3, SQLite can corrupt a file when one process commits while another checkpoints after its own
/// commit; see https://www.sqlite.org/wal.html#walresetbug. So our processes take turns for both. SQLite
/// has no lock of its own on the log file, which closing this descriptor could drop.
Descriptor lock_log(const Database& database) {
    Descriptor log(open((database.path().string() + "-wal").c_str(), O_RDONLY | O_CLOEXEC));
    const auto deadline = std::chrono::steady_clock::now() + database.busy_timeout();
    while (log && flock(log.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        if (std::chrono::steady_clock::now() >= deadline) throw_locked(database.path().string());
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return log;
}

[[noreturn]] void throw_storage_error(sqlite3* database, std::string_view path) {
    const int code = sqlite3_errcode(database) & 0xff;
    std::string cause = sqlite3_errmsg(database);
    if (code == SQLITE_NOTADB) cause = "this is not a cellbench database, and was left as it is";
    if (code == SQLITE_BUSY) throw_locked(path);
    if (code == SQLITE_FULL) cause = "the disk is full";
    if (code == SQLITE_READONLY) cause = "the database or its folder is read-only";
    if ((code == SQLITE_CANTOPEN || code == SQLITE_IOERR) && sqlite3_system_errno(database) != 0) {
        cause += ": " + system_message(sqlite3_system_errno(database));
    }
    throw StorageError(fmt::format("{}: {}", path, cause));
}

[[noreturn]] void throw_storage_error(sqlite3* database) {
    throw_storage_error(database, sqlite3_db_filename(database, "main"));
}

}  // namespace

void Statement::Finalize::operator()(sqlite3_stmt* statement) const {
    sqlite3_finalize(statement);
}

void Statement::rewind() {
    sqlite3_reset(handle_.get());
}

bool Statement::step() {
    const int result = sqlite3_step(handle_.get());
    if (result != SQLITE_ROW && result != SQLITE_DONE) throw_storage_error(sqlite3_db_handle(handle_.get()));
    return result == SQLITE_ROW;
}

void Statement::bind(int index, double value) {
    sqlite3_bind_double(handle_.get(), index, value);  // SQLite itself stores NaN as NULL
}

void Statement::bind(int index, std::string_view value) {
    const char* text = value.empty() ? "" : value.data();
    sqlite3_bind_text64(handle_.get(), index, text, value.size(), SQLITE_TRANSIENT,
                        SQLITE_UTF8);  // NOLINT(performance-no-int-to-ptr)
}

void Statement::bind(int index, std::nullopt_t) {
    sqlite3_bind_null(handle_.get(), index);
}

void Statement::bind(int index, const Statement& source, int column) {
    sqlite3_bind_value(handle_.get(), index, sqlite3_column_value(source.handle_.get(), column));
}

void Statement::bind_integer(int index, std::int64_t value) {
    sqlite3_bind_int64(handle_.get(), index, value);
}

double Statement::real(int column) const {
    sqlite3_value* value = sqlite3_column_value(handle_.get(), column);
    return sqlite3_value_type(value) == SQLITE_NULL ? missing : sqlite3_value_double(value);
}

std::int64_t Statement::integer(int column) const {
    return sqlite3_column_int64(handle_.get(), column);
}

std::string_view Statement::text_view(int column) const {
    const auto* bytes = reinterpret_cast<const char*>(sqlite3_column_text(handle_.get(), column));
    return bytes ? std::string_view(bytes,
                                    static_cast<std::size_t>(sqlite3_column_bytes(handle_.get(), column)))
                 : "";
}

void Database::Close::operator()(sqlite3* database) const {
    sqlite3_close_v2(database);
}

Database::Database(const std::filesystem::path& path, Access access) {
    // SQLite's memory statistics are turned off, because they take a global lock for every allocation.
    [[maybe_unused]] static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    // `open_existing` opens for writing if it can, so that it can recover the write-ahead log of a killed
    // run.
    const int flags = SQLITE_OPEN_NOMUTEX |
                      (access == Access::read_only ? SQLITE_OPEN_READONLY : SQLITE_OPEN_READWRITE) |
                      (access == Access::create ? SQLITE_OPEN_CREATE : 0);
    sqlite3* handle = nullptr;
    // An absolute path is never taken for a URI or for ":memory:".
    const int result = sqlite3_open_v2(std::filesystem::absolute(path).c_str(), &handle, flags, nullptr);
    handle_.reset(handle);
    if (result != SQLITE_OK) throw_storage_error(handle, path.string());
    set_busy_timeout(default_busy_timeout);
}

std::filesystem::path Database::path() const {
    return sqlite3_db_filename(handle_.get(), "main");
}

bool Database::is_read_only() const {
    return sqlite3_db_readonly(handle_.get(), "main") == 1;
}

void Database::set_busy_timeout(Duration timeout) {
    busy_timeout_ = timeout;
    sqlite3_busy_timeout(handle_.get(), static_cast<int>(timeout / std::chrono::milliseconds(1)));
}

void Database::execute(const std::string& sql) {
    if (sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK)
        throw_storage_error(handle_.get());
}

Statement Database::prepare(std::string_view sql) const {
    sqlite3_stmt* handle = nullptr;
    if (sqlite3_prepare_v2(handle_.get(), sql.data(), static_cast<int>(sql.size()), &handle, nullptr) !=
        SQLITE_OK) {
        throw_storage_error(handle_.get());
    }
    Statement statement;
    statement.handle_.reset(handle);
    return statement;
}

std::int64_t Database::query_integer(std::string_view sql) const {
    Statement statement = prepare(sql);
    return statement.step() ? statement.integer(0) : 0;
}

std::int64_t Database::last_row_id() const {
    return sqlite3_last_insert_rowid(handle_.get());
}

Transaction::Transaction(Database& database) : writer_lock_(writer_mutex), database_(database) {
    int has_moved = 0;
    sqlite3_file_control(database.handle(), "main", SQLITE_FCNTL_HAS_MOVED, &has_moved);
    if (has_moved != 0)
        throw StorageError(database.path().string() + ": it was deleted or moved while in use");
    log_lock_ = lock_log(database);
    database.execute("BEGIN IMMEDIATE");
}

Transaction::~Transaction() {
    sqlite3* handle = database_.handle();
    if (sqlite3_get_autocommit(handle) == 0) sqlite3_exec(handle, "ROLLBACK", nullptr, nullptr, nullptr);
}

}  // namespace cellbench::db
