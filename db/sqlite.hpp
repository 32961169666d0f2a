#pragma once

// A thin RAII wrapper around SQLite. `missing` is stored as NULL, and NULL is read as `missing`.

#include <concepts>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "core/clock.hpp"
#include "core/error.hpp"
#include "core/posix/descriptor.hpp"

struct sqlite3;
struct sqlite3_stmt;

namespace cellbench::db {

class StorageError : public BenchError {
public:
    using BenchError::BenchError;
};

/// Another program holds the write lock. The same write may succeed later.
class DatabaseLocked : public StorageError {
public:
    using StorageError::StorageError;
};

class Statement {
public:
    /// Binds the parameters in order, from the first, and makes the statement ready to step.
    template <typename... Values>
    Statement& with(const Values&... values) {
        rewind();
        int index = 0;
        (bind(++index, values), ...);
        return *this;
    }

    /// Runs a statement that returns no rows.
    template <typename... Values>
    void run(const Values&... values) {
        with(values...).step();
    }

    void rewind();

    /// False once there are no more rows.
    bool step();

    void bind(int index, double value);
    void bind(int index, std::string_view value);
    void bind(int index, std::nullopt_t);
    void bind(int index, const Statement& source, int column);
    void bind(int index, std::integral auto value) { bind_integer(index, static_cast<std::int64_t>(value)); }
    template <typename Value>
    void bind(int index, const std::optional<Value>& value) {
        value ? bind(index, *value) : bind(index, std::nullopt);
    }

    double real(int column) const;
    std::int64_t integer(int column) const;
    std::string text(int column) const { return std::string(text_view(column)); }
    std::string_view text_view(int column) const;  // valid until the next step

private:
    friend class Database;
    struct Finalize {
        void operator()(sqlite3_stmt* statement) const;
    };

    void bind_integer(int index, std::int64_t value);

    std::unique_ptr<sqlite3_stmt, Finalize> handle_;
};

class Database {
public:
    /// `open_existing` may write too: it migrates the file, and marks the runs whose process has died.
    enum class Access { read_only, open_existing, create };
    static constexpr Duration default_busy_timeout = std::chrono::seconds(30);

    /// Opens the file without checking or migrating its schema; open_database in db/schema.hpp does both.
    Database(const std::filesystem::path& path, Access access);

    /// The absolute path, with symbolic links resolved.
    std::filesystem::path path() const;
    bool is_read_only() const;

    sqlite3* handle() { return handle_.get(); }

    void execute(const std::string& sql);
    Statement prepare(std::string_view sql) const;
    std::int64_t query_integer(std::string_view sql) const;
    std::int64_t last_row_id() const;

    /// How long a statement waits for another writer before it fails.
    void set_busy_timeout(Duration timeout);
    Duration busy_timeout() const { return busy_timeout_; }

private:
    struct Close {
        void operator()(sqlite3* database) const;
    };

    std::unique_ptr<sqlite3, Close> handle_;
    Duration busy_timeout_{};
};

/// Takes the write lock at once, and rolls back unless committed.
class Transaction {
public:
    explicit Transaction(Database& database);
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;
    ~Transaction();

    void commit() { database_.execute("COMMIT"); }

private:
    /// The threads of this process queue on a mutex, because SQLite's busy handler would sleep and retry.
    std::unique_lock<std::recursive_mutex> writer_lock_;
    Descriptor log_lock_;
    Database& database_;
};

}  // namespace cellbench::db
