#include "agent/errands/errand_runner.h"

#include "agent/errands/endpoint_finder.h"
#include "common/net/gather.h"

#include <algorithm>

namespace hsync::agent {
namespace {

std::vector<std::string> hook_environment(const Name& zone, const RunHook& task) {
    const DelegationChange& change = task.change;
    return {"HSYNC_ZONE=" + zone.text(), "HSYNC_PARENT=" + task.parent.text(),
            "HSYNC_ADD=" + record_lines(change.added(zone)),
            "HSYNC_DELETE=" + record_lines(change.removed(zone)),
            "HSYNC_DELEGATION=" +
                record_lines(delegation_records(zone, change.to, change.ns_ttl, change.ds_ttl))};
}

} // namespace

ErrandRunner::ErrandRunner(Loop& loop, Resolver& resolver, Surveyor& surveyor,
                           std::unique_ptr<MemoryStore> store, Emit emit)
    : loop_(loop), resolver_(resolver), surveyor_(surveyor), store_(std::move(store)), emit_(std::move(emit)),
      caller_(loop, surveyor), hooks_(loop) {}

void ErrandRunner::configure(ErrandSettings settings, ParentPolicy policy) {
    settings_ = std::move(settings);
    policy_ = std::move(policy);
    hooks_.configure({settings_.hook, settings_.hook_timeout});
    for (const auto& [zone, primary] : settings_.signal_primaries)
        signal_writers_.try_emplace(zone, loop_, zone).first->second.configure(primary);
}

void ErrandRunner::run(const Errand& errand) {
    const Done done = lifetime_.guard(
        [this, zone = errand.zone](ErrandDone::Outcome outcome) { emit_({zone, std::move(outcome)}); });
    std::visit([&](const auto& task) { this->run(errand.zone, task, done); }, errand.task);
}

void ErrandRunner::recall_unlisted(const std::function<bool(const Name&)>& is_listed) {
    for (const Name& zone : store_->zones())
        if (!is_listed(zone)) run({zone, Recall{}});
}

void ErrandRunner::run(const Name& zone, const Recall& /*task*/, const Done& done) {
    done(Remembered{store_->memory_of(zone)});
}

void ErrandRunner::run(const Name& zone, const Remember& task, const Done& done) {
    store_->remember(zone, task, settings_.key_algorithm, done);
}

void ErrandRunner::run(const Name& zone, const FindEndpoints& task, const Done& done) {
    find_endpoints(resolver_, zone, task.parent, lifetime_.guard([this, done](EndpointsFound found) {
        const Dsync* update = found.endpoints ? found.endpoints->for_update() : nullptr;
        if (update != nullptr && settings_.receiver_keys.contains(update->target))
            std::ranges::copy(settings_.receiver_keys.at(update->target),
                              std::back_inserter(found.endpoints->receiver_keys));
        done(std::move(found));
    }));
}

void ErrandRunner::run(const Name& zone, const SeekKey& task, const Done& done) {
    if (task.signal_names.empty())
        return surveyor_.ask_servers(
            {zone, {RRType::KEY}, task.nameservers},
            [done](std::vector<ChildServer> servers) { done(KeySought{std::move(servers)}); });
    const auto start = [&](size_t index, Resolver::Done deliver) {
        resolver_.look_up(task.signal_names[index], RRType::KEY, std::move(deliver));
    };
    gather<Result<Lookup>>(task.signal_names.size(), start,
                           [done](const std::vector<Result<Lookup>>& lookups) {
                               KeySought sought;
                               for (const Result<Lookup>& lookup : lookups)
                                   if (lookup && lookup->secure)
                                       sought.signalled.insert(lookup->rdatas.begin(), lookup->rdatas.end());
                               done(std::move(sought));
                           });
}

void ErrandRunner::run(const Name& zone, const TellParent& task, const Done& done) {
    caller_.tell(zone, task, *store_, settings_.timeout,
                 [task, done](Result<ParentReply> reply) { done(ParentReplied{task, std::move(reply)}); });
}

void ErrandRunner::run(const Name& zone, const PublishSignals& task, const Done& done) {
    std::map<Name, std::vector<Record>> by_zone;
    for (const Name& name : task.names) {
        const Name* home = policy_.signal_zone_of(name);
        if (home == nullptr) {
            log::warning("[{}] {} is in none of 'signal-zones' any more; remove its records by hand", zone,
                         name);
            continue;
        }
        std::vector<Record>& update = by_zone[*home];
        for (const RRType type : {RRType::KEY, RRType::CDS, RRType::CDNSKEY})
            update.push_back({name, type, 0, {}, RRClass::ANY});
        std::ranges::copy_if(task.records, std::back_inserter(update),
                             [&](const Record& record) { return record.owner == name; });
    }
    const std::vector<std::pair<Name, std::vector<Record>>> updates(by_zone.begin(), by_zone.end());
    const auto start = [&](size_t index, LedgerWriter::Done deliver) {
        signal_writers_.at(updates[index].first).write(updates[index].second, std::move(deliver));
    };
    gather<Result<>>(updates.size(), start, [done](const std::vector<Result<>>& results) {
        const auto failure = std::ranges::find_if(results, [](const Result<>& result) { return !result; });
        done(SignalsPublished{failure == results.end() ? Result<>() : *failure});
    });
}

void ErrandRunner::run(const Name& zone, const RunHook& task, const Done& done) {
    hooks_.run(hook_environment(zone, task), [done](Result<> result) { done(HookRan{std::move(result)}); });
}

} // namespace hsync::agent
