#include "common/storage/database.h"

#include "common/base/descriptor.h"
#include "common/base/files.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/stat.h>

#include <system_error>

namespace hsync {
namespace {

constexpr size_t page_size = 8192;

struct Binder {
    int operator()(std::nullptr_t) const { return sqlite3_bind_null(statement, index); }
    int operator()(int64_t number) const { return sqlite3_bind_int64(statement, index, number); }
    // SQLite takes a null pointer for NULL, so empty values get a pointer of their own.
    int operator()(std::string_view text) const {
        return sqlite3_bind_text64(statement, index, text.empty() ? "" : text.data(), text.size(),
                                   SQLITE_STATIC, SQLITE_UTF8);
    }
    int operator()(ByteView blob) const {
        return sqlite3_bind_blob64(statement, index, blob.empty() ? "" : as_text(blob).data(), blob.size(),
                                   SQLITE_STATIC);
    }
    int operator()(NameView name) const {
        return sqlite3_bind_text(statement, index, name.lowercased().text().c_str(), -1, SQLITE_TRANSIENT);
    }

    sqlite3_stmt* statement;
    int index;
};

void rewind_statement(sqlite3_stmt* statement) {
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
}

/// SQLite gives its journal files the mode of the database, so making that first covers them too.
Result<> create_private(const std::string& path) {
    const Descriptor file(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600));
    if (!file) return fail("cannot create {}: {}", path, system_error_text());
    return {};
}

} // namespace

bool Row::is_null(int column) const {
    return sqlite3_column_type(statement_, column) == SQLITE_NULL;
}

int64_t Row::integer(int column) const {
    return sqlite3_column_int64(statement_, column);
}

std::string_view Row::text(int column) const {
    return as_text(blob(column));
}

ByteView Row::blob(int column) const {
    const auto* data = static_cast<const uint8_t*>(sqlite3_column_blob(statement_, column));
    return {data, static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
}

void Database::close(sqlite3* connection) {
    sqlite3_close(connection);
}

void Database::finalize(sqlite3_stmt* statement) {
    sqlite3_finalize(statement);
}

Result<std::unique_ptr<Database>> Database::open(const std::string& path,
                                                 const std::vector<Schema>& schemas) {
    if (!file_exists(path)) TRY(create_private(path));
    // One that was copied here from a backup may have any mode.
    ::chmod(path.c_str(), 0600);
    std::unique_ptr<Database> database(new Database);
    database->path_ = path;
    sqlite3* connection = nullptr;
    const int code =
        sqlite3_open_v2(path.c_str(), &connection, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, nullptr);
    database->connection_.reset(connection);
    // With secure_delete, a destroyed key does not linger in a free page.
    const std::string preamble = fmt::format(
        "PRAGMA busy_timeout = 10000; PRAGMA page_size = {}; PRAGMA journal_mode = WAL;"
        "PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 33554432; PRAGMA secure_delete = ON;"
        "CREATE TABLE IF NOT EXISTS schemas (part TEXT PRIMARY KEY, version INTEGER NOT NULL)",
        page_size);
    if (code != SQLITE_OK ||
        sqlite3_exec(connection, preamble.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK)
        return database->last_error();

    if (schemas.empty()) return database;
    // A broken tree can hide rows without any query failing.
    TRY(database->query("PRAGMA quick_check(1)", {}, [&](const Row& row) -> Result<> {
        if (row.text(0) == "ok") return {};
        return database->damage(row.text(0).substr(row.text(0).rfind('\n') + 1));
    }));
    TRY(database->transaction([&]() -> Result<> {
        for (const Schema& schema : schemas)
            TRY(database->migrate(schema));
        return {};
    }));
    return database;
}

Result<> Database::migrate(const Schema& schema) {
    size_t version = 0;
    TRY(query("SELECT version FROM schemas WHERE part = ?", {schema.part}, [&](const Row& row) -> Result<> {
        version = static_cast<size_t>(row.integer(0));
        return {};
    }));
    if (version > schema.steps.size())
        return fail("{} was written by a newer release: its '{}' tables have format {}, and this release "
                    "reads up to {}",
                    path_, schema.part, version, schema.steps.size());
    if (version == schema.steps.size()) return {};
    for (; version < schema.steps.size(); ++version)
        if (sqlite3_exec(connection_.get(), schema.steps[version].c_str(), nullptr, nullptr, nullptr) !=
            SQLITE_OK)
            return last_error();
    return run("REPLACE INTO schemas VALUES (?, ?)", {schema.part, static_cast<int64_t>(version)});
}

Error Database::last_error() const {
    const int code = sqlite3_errcode(connection_.get());
    const char* text = sqlite3_errmsg(connection_.get());
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) return damage(text);
    // "disk I/O error" alone would hide that the disk is full.
    if (const int number = sqlite3_system_errno(connection_.get()); code == SQLITE_IOERR && number != 0)
        return fail("{}: {} ({})", path_, text, std::generic_category().message(number));
    return fail("{}: {}", path_, text);
}

Error Database::damage(std::string_view what) const {
    return fail("{} is damaged ({}); with the daemon stopped, move it aside or replace it with a backup",
                path_, what);
}

Result<sqlite3_stmt*> Database::prepare(std::string_view sql) {
    if (const auto cached = statements_.find(sql); cached != statements_.end()) return cached->second.get();
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v2(connection_.get(), sql.data(), static_cast<int>(sql.size()), &statement,
                           nullptr) != SQLITE_OK)
        return last_error();
    statements_[std::string(sql)].reset(statement);
    return statement;
}

Result<> Database::run(std::string_view sql, std::initializer_list<SqlValue> values) {
    return query(sql, values, [](const Row&) { return Result<>(); });
}

Result<> Database::query(std::string_view sql, std::initializer_list<SqlValue> values,
                         const std::function<Result<>(const Row&)>& each_row) {
    sqlite3_stmt* statement = TRY(prepare(sql));
    const Handle<sqlite3_stmt, rewind_statement> in_use(statement);
    int index = 0;
    for (const SqlValue& value : values)
        if (std::visit(Binder{statement, ++index}, value) != SQLITE_OK) return last_error();
    for (int code = sqlite3_step(statement); code != SQLITE_DONE; code = sqlite3_step(statement)) {
        if (code != SQLITE_ROW) return last_error();
        TRY(each_row(Row(statement)));
    }
    return {};
}

Result<> Database::discard(std::string_view sql, std::initializer_list<SqlValue> values) {
    // This pragma acts when it is compiled, so it must not be a cached statement.
    sqlite3_exec(connection_.get(), "PRAGMA secure_delete = FAST", nullptr, nullptr, nullptr);
    Result<> result = run(sql, values);
    sqlite3_exec(connection_.get(), "PRAGMA secure_delete = ON", nullptr, nullptr, nullptr);
    return result;
}

Result<> Database::transaction(const std::function<Result<>()>& work) {
    const bool outermost = sqlite3_get_autocommit(connection_.get()) != 0;
    TRY(run(outermost ? "BEGIN IMMEDIATE" : "SAVEPOINT nested"));
    Result<> result = work();
    if (result) result = run(outermost ? "COMMIT" : "RELEASE nested");
    // This fails only if SQLite has already rolled back by itself.
    if (!result)
        sqlite3_exec(connection_.get(), outermost ? "ROLLBACK" : "ROLLBACK TO nested; RELEASE nested",
                     nullptr, nullptr, nullptr);
    return result;
}

void Database::defer_checkpoints() {
    const auto note_size = [](void* self, sqlite3* /*connection*/, const char* /*name*/, int pages) {
        static_cast<Database*>(self)->logged_bytes_ = static_cast<size_t>(pages) * page_size;
        return SQLITE_OK;
    };
    sqlite3_wal_hook(connection_.get(), note_size, this);
}

void Database::checkpoint() {
    logged_bytes_ = 0;
    sqlite3_wal_checkpoint(connection_.get(), nullptr);
}

Result<> copy_database(const std::string& from, const std::string& to) {
    if (!file_exists(from)) return fail("{} does not exist", from);
    const auto source = TRY(Database::open(from, {}));
    TRY(create_private(to));
    TRY(source->run("VACUUM INTO ?", {to}));
    const Descriptor copy(::open(to.c_str(), O_RDONLY | O_CLOEXEC));
    if (!copy || ::fsync(copy.get()) != 0) return fail("cannot write {}: {}", to, system_error_text());
    return {};
}

} // namespace hsync
