#pragma once

#include "common/base/bytes.h"
#include "common/base/handle.h"
#include "common/base/result.h"
#include "common/dns/name.h"

#include <functional>
#include <map>

struct sqlite3;
struct sqlite3_stmt;

namespace hsync {

/// A value bound to a `?`. A name is stored as its lower-case text.
using SqlValue = std::variant<std::nullptr_t, int64_t, std::string_view, ByteView, NameView>;

/// The current row of a query. Its views last until the callback returns.
class Row {
public:
    explicit Row(sqlite3_stmt* statement) : statement_(statement) {}
    bool is_null(int column) const;
    int64_t integer(int column) const;
    std::string_view text(int column) const;
    ByteView blob(int column) const;

private:
    sqlite3_stmt* statement_;
};

/// The tables of one part of a program. Step N takes them from version N to N + 1; released steps never
/// change.
struct Schema {
    std::string part;
    std::vector<std::string> steps;
};

/// An SQLite file with mode 0600, whose commits are on disk when they return. For one thread at a time.
class Database : Pinned {
public:
    /// Creates or migrates each schema, and refuses a file that a newer release wrote.
    static Result<std::unique_ptr<Database>> open(const std::string& path,
                                                  const std::vector<Schema>& schemas);

    Result<> run(std::string_view sql, std::initializer_list<SqlValue> values = {});
    Result<> query(std::string_view sql, std::initializer_list<SqlValue> values,
                   const std::function<Result<>(const Row&)>& each_row);
    /// Runs a DELETE of much that is no secret, so the freed pages are not overwritten.
    Result<> discard(std::string_view sql, std::initializer_list<SqlValue> values);
    /// All of `work` or none of it. May be nested.
    Result<> transaction(const std::function<Result<>()>& work);

    /// From now on no commit moves the log into the file, which is left to `checkpoint`.
    void defer_checkpoints();
    /// What waits for that.
    size_t logged_bytes() const { return logged_bytes_; }
    /// A failure loses nothing, and the next commit makes it due again.
    void checkpoint();

    const std::string& path() const { return path_; }
    /// The error for content that cannot be right, with the remedy.
    Error damage(std::string_view what) const;

private:
    Database() = default;
    Result<> migrate(const Schema& schema);
    Result<sqlite3_stmt*> prepare(std::string_view sql);
    Error last_error() const;
    static void close(sqlite3* connection);
    static void finalize(sqlite3_stmt* statement);

    std::string path_;
    size_t logged_bytes_ = 0;
    Handle<sqlite3, close> connection_;
    std::map<std::string, Handle<sqlite3_stmt, finalize>, std::less<>> statements_;
};

/// Writes a consistent copy of a database that may be in use to a new file with mode 0600. Slow; any thread.
Result<> copy_database(const std::string& from, const std::string& to);

} // namespace hsync
