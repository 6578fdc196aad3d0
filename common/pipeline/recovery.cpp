#include "common/pipeline/recovery.h"

#include "common/base/log.h"

namespace hsync {
namespace {

Zone apex_zone(const Name& origin, Node apex) {
    Zone zone{origin};
    zone.nodes.set(origin, std::move(apex));
    return zone;
}

std::optional<Zone> apex_alone(const std::optional<Zone>& zone) {
    return zone ? std::optional(apex_zone(zone->origin, zone->apex())) : std::nullopt;
}

Zone soa_alone(const Zone& zone) {
    return apex_zone(zone.origin,
                     NodeBuilder(zone.apex()).remove(RRType::RRSIG).remove(RRType::DNSKEY).build());
}

} // namespace

const Schema& Recovery::schema() {
    static const Schema tables{"recovery", {R"(
        CREATE TABLE recoveries (
            zone TEXT PRIMARY KEY, witness BLOB NOT NULL, has_version INTEGER NOT NULL) WITHOUT ROWID;
    )"}};
    return tables;
}

Recovery::Recovery(Services& services, const Name& origin, Events events)
    : services_(services), origin_(origin), events_(std::move(events)), witnesses_(services, origin) {}

Result<> Recovery::load(Database& database) {
    return database
        .query("SELECT witness, has_version FROM recoveries WHERE zone = ?", {origin_},
               [&](const Row& row) -> Result<> {
                   const Node apex = TRY(Node::from_bytes(row.blob(0)));
                   witness_ = TRY(make_zone(origin_, apex.records()));
                   has_version_ = row.integer(1) != 0;
                   return {};
               })
        .within("the stored recovery");
}

void Recovery::check(const std::vector<Remote>& secondaries, const std::optional<Zone>& stored,
                     const Stage& stage) {
    stage_ = &stage;
    if (secondaries.empty()) return;
    stored_ = apex_alone(is_blocked() ? witness_ : stored);
    is_checking_ = true;
    ask(secondaries);
}

bool Recovery::defers(const RequestPtr& request, const std::optional<Zone>& output) {
    constexpr size_t most_deferred = 64;
    if (!witnesses_.is_asking() && !unheard_.empty()) {
        // From here on, a silent one may get our new versions by way of another.
        if (!is_under_way() && request->is_from_any(heard_)) stored_ = apex_alone(output);
        const auto is_caller = [&](const Remote& secondary) { return request->is_from(secondary); };
        std::vector<Remote> callers;
        std::ranges::copy_if(unheard_, std::back_inserter(callers), is_caller);
        std::erase_if(unheard_, is_caller);
        if (!callers.empty()) ask(callers);
    }
    if (!witnesses_.is_asking()) return false;
    if (deferred_.size() < most_deferred)
        deferred_.push_back(request);
    else
        request->reject(Rcode::servfail, "the zone is not ready");
    return true;
}

void Recovery::ask(const std::vector<Remote>& secondaries) {
    witnesses_.ask(secondaries, stored_ ? std::optional(stored_->serial()) : std::nullopt,
                   [this](const std::vector<Testimony>& testimonies) {
                       judge(testimonies);
                       for (const Testimony& each : testimonies)
                           (each.is_heard || !is_checking_ ? heard_ : unheard_).push_back(each.secondary);
                       is_checking_ = false;
                       events_.changed();
                       for (const RequestPtr& request : std::exchange(deferred_, {}))
                           events_.replay(request);
                   });
}

void Recovery::judge(const std::vector<Testimony>& testimonies) {
    for (const Testimony& each : testimonies) {
        if (!each.copy || (stored_ && !stage_->is_outdated(*stored_, *each.copy))) continue;
        log::warning("[{}] recovering: {} has serial {}, and our storage {}", origin_, each.secondary.text(),
                     each.copy->serial(),
                     stored_ ? fmt::format("ends at {}", stored_->serial()) : "lacks the zone");
        stored_ = witness_ = each.copy;
        has_version_ = false;
        // If this fails, the first version brings it along.
        services_.storage.write(saving(false), nullptr);
    }
}

std::optional<Zone> Recovery::stand_in_for(const Zone& input) const {
    if (!witness_) return std::nullopt;
    if (is_overruled_) return input.is_signed() ? std::nullopt : std::optional(soa_alone(*witness_));
    // A signed zone that is only relayed cannot take a later serial, and this is the very version.
    const bool is_witnessed =
        input.is_signed() && input.serial() == witness_->serial() &&
        input.apex().signatures(RRType::SOA) == witness_->apex().signatures(RRType::SOA);
    return is_witnessed ? std::optional(input) : witness_;
}

Storage::Work Recovery::saving(bool has_version) const {
    return [origin = origin_, apex = witness_ ? witness_->apex() : Node(), has_version](Database& database) {
        return database.run("REPLACE INTO recoveries VALUES (?, ?, ?)",
                            {origin, apex.bytes(), int64_t{has_version ? 1 : 0}});
    };
}

Storage::Work Recovery::saving_version() const {
    return saving(true);
}

void Recovery::end(const Storage::Done& done) {
    const auto forget = [origin = origin_](Database& database) {
        return database.run("DELETE FROM recoveries WHERE zone = ?", {origin});
    };
    services_.storage.write(forget, lifetime_.guard([this, done](const Result<>& written) {
        if (!written) {
            log::error("[{}] cannot end the recovery: {}", origin_, written.error().message);
        } else if (witness_ && has_version_) {
            log::info("[{}] recovered", origin_);
            witness_.reset();
            is_overruled_ = false;
            events_.changed();
        }
        if (done) done(written);
    }));
}

std::optional<Zone> Recovery::testimony_for_primary(const std::optional<Zone>& feed) const {
    if (!witness_ || (feed && !serial_after(witness_->serial(), feed->serial()))) return feed;
    // Our primary's storage may have gone back together with ours, and it has no other way to find out.
    return feed && !feed->is_signed() ? std::optional(soa_alone(*witness_)) : witness_;
}

} // namespace hsync
