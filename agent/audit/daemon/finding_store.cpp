#include "agent/audit/daemon/finding_store.h"

#include "common/base/log.h"

namespace hsync::agent::audit {
namespace {

/// Times are in milliseconds, and `witnesses` are names in wire form, one after another.
const Schema& finding_schema() {
    static const Schema tables{"audit", {R"(
        CREATE TABLE findings (
            zone TEXT, kind TEXT, subject TEXT, text TEXT NOT NULL, since INTEGER NOT NULL, opened_at INTEGER,
            witnesses BLOB, PRIMARY KEY (zone, kind, subject)) WITHOUT ROWID;
        CREATE TABLE deliveries (
            zone TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT NULL, text TEXT NOT NULL,
            since INTEGER NOT NULL, opened_at INTEGER, opens INTEGER NOT NULL, time INTEGER NOT NULL,
            channel TEXT NOT NULL, id INTEGER PRIMARY KEY);
    )"}};
    return tables;
}

SqlValue time_column(std::optional<Time> time) {
    return time ? SqlValue(time->time_since_epoch().count()) : SqlValue(nullptr);
}

Time time_in(const Row& row, int column) {
    return Time(Duration(row.integer(column)));
}

/// Both tables start with the same columns.
Result<Finding> finding_in(const Row& row) {
    const Kind kind = TRY(parse_kind(row.text(1)));
    return Finding{{kind, std::string(row.text(2)), std::string(row.text(3))},
                   time_in(row, 4),
                   row.is_null(5) ? std::nullopt : std::optional(time_in(row, 5))};
}

Result<> insert_finding(Database& database, const Name& zone, const Finding& finding) {
    Bytes witnesses;
    for (const Name& host : finding.symptom.witnesses)
        put_bytes(witnesses, host.wire());
    return database.run("INSERT INTO findings VALUES (?, ?, ?, ?, ?, ?, ?)",
                        {zone, finding.traits().name, std::string_view(finding.symptom.subject),
                         std::string_view(finding.symptom.text), time_column(finding.since),
                         time_column(finding.opened_at), ByteView(witnesses)});
}

Result<> insert_delivery(Database& database, const Delivery& delivery) {
    const Finding& finding = delivery.report.finding;
    return database.run("INSERT INTO deliveries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                        {delivery.zone, finding.traits().name, std::string_view(finding.symptom.subject),
                         std::string_view(finding.symptom.text), time_column(finding.since),
                         time_column(finding.opened_at), int64_t{delivery.report.opens ? 1 : 0},
                         time_column(delivery.report.time), to_text(delivery.channel), delivery.id});
}

} // namespace

std::string_view to_text(Channel channel) {
    return channel == Channel::command ? "command" : "webhook";
}

Result<std::unique_ptr<FindingStore>> FindingStore::open(Loop& loop, const std::string& folder) {
    auto store = std::make_unique<FindingStore>();
    store->storage_ = TRY(Storage::open(loop, folder + "/audit.db", {finding_schema()}));
    TRY(store->storage_->read([&](Database& database) { return store->load(database); })
            .within(store->storage_->path()));
    return store;
}

Result<> FindingStore::load(Database& database) {
    TRY(database.query("SELECT * FROM findings", {}, [this](const Row& row) -> Result<> {
        const Name zone = TRY(Name::parse(row.text(0)));
        Finding finding = TRY(finding_in(row));
        Reader witnesses(row.blob(6));
        while (!witnesses.rest().empty()) {
            const auto host = NameView::read(witnesses);
            if (!host) return fail("a finding of {} is damaged", zone);
            finding.symptom.witnesses.insert(*host);
        }
        findings_[zone].push_back(std::move(finding));
        return {};
    }));
    return database.query("SELECT * FROM deliveries ORDER BY id", {}, [this](const Row& row) -> Result<> {
        const Name zone = TRY(Name::parse(row.text(0)));
        const Finding finding = TRY(finding_in(row));
        const Channel channel =
            row.text(8) == to_text(Channel::command) ? Channel::command : Channel::webhook;
        deliveries_.push_back(
            {row.integer(9), channel, zone, {finding, row.integer(6) != 0, time_in(row, 7)}});
        return {};
    });
}

void FindingStore::save(const Name& zone, std::vector<Finding> findings, std::vector<Delivery> deliveries) {
    write([zone, findings = std::move(findings),
           deliveries = std::move(deliveries)](Database& database) -> Result<> {
        TRY(database.run("DELETE FROM findings WHERE zone = ?", {zone}));
        for (const Finding& finding : findings)
            TRY(insert_finding(database, zone, finding));
        for (const Delivery& delivery : deliveries)
            TRY(insert_delivery(database, delivery));
        return {};
    });
}

void FindingStore::forget(const Delivery& delivery) {
    write([id = delivery.id](Database& database) {
        return database.run("DELETE FROM deliveries WHERE id = ?", {id});
    });
}

void FindingStore::write(Storage::Work work) {
    storage_->write(std::move(work), [this](const Result<>& result) {
        const std::string problem = result ? "" : "cannot store the findings: " + result.error().message;
        if (!result && problem != problem_) log::error("{}", problem);
        problem_ = problem;
    });
}

} // namespace hsync::agent::audit
