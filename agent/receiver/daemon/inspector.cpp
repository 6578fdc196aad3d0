#include "agent/receiver/daemon/inspector.h"

#include "agent/receiver/rules/rrsets.h"
#include "agent/survey/responses.h"
#include "common/net/gather.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

/// Picks one delegation out of a transfer of the parent zone.
struct DelegationSieve {
    Name child;
    std::vector<Record> records;
    int soa_count = 0;

    /// True after the last message.
    Result<bool> take(const Message& message) {
        if (message.rcode != Rcode::noerror) return fail("it answered {}", describe_rcode(message));
        for (const Record& record : message.answer) {
            if (record.type == RRType::SOA) ++soa_count;
            if (record.owner.is_within(child)) records.push_back(record);
        }
        return soa_count > 1;
    }

    ServedDelegation served() const {
        ServedDelegation served{to_delegation(child, to_rrsets(records))};
        for (const Record& record : records) {
            if (record.owner == child && record.type == RRType::NS) served.ns_ttl = Seconds(record.ttl);
            if (record.owner == child && record.type == RRType::DS) served.ds_ttl = Seconds(record.ttl);
        }
        return served;
    }
};

Result<std::set<Bytes>> keys_in(const Result<Message>& response, const Name& child) {
    if (!response) return response.error();
    if (response->rcode != Rcode::noerror) return fail("it answered {}", describe_rcode(*response));
    return found_in(to_rrsets(response->answer), {child, RRType::KEY});
}

} // namespace

Result<> Inspector::configure(const Config& config) {
    TRY(resolver_.configure(config.resolver).within("resolver"));
    surveyor_.configure(config.survey);
    timeout_ = config.survey.timeout;
    return {};
}

void Inspector::ask(const Remote& remote, Message query, Done<Result<Message>> done) {
    const auto call = calls_.emplace(calls_.end());
    const auto finished = [this, call, done = std::move(done)](Result<Message> response) {
        calls_.erase(call);
        done(std::move(response));
    };
    call->pass = queries_.enter(remote.address, [this, call, remote, query = std::move(query), finished] {
        call->exchange = exchange(loop_, remote, query, {Transport::tcp, timeout_}, finished);
    });
}

void Inspector::read_delegation(const ParentPtr& parent, const Name& child,
                                const Done<Result<ServedDelegation>>& done) {
    if (child.parent() == parent->zone) return read_by_query(parent, child, done);
    // The primary may have a zone in between too, and would show that one's delegations as if they were ours.
    ask(parent->primary, make_request(Opcode::query, child.parent(), RRType::SOA),
        [this, parent, child, done](const Result<Message>& response) {
            if (!response) return done(response.error());
            const auto is_between = [&](const Record& each) {
                return each.type == RRType::SOA && each.owner.is_below(parent->zone) &&
                       child.is_below(each.owner);
            };
            if (std::ranges::any_of(response->answer, is_between) ||
                std::ranges::any_of(response->authority, is_between))
                return done(ServedDelegation());
            read_by_query(parent, child, done);
        });
}

void Inspector::read_by_query(const ParentPtr& parent, const Name& child,
                              const Done<Result<ServedDelegation>>& done) {
    const auto start = [&](size_t index, Done<Result<Message>> deliver) {
        ask(parent->primary, make_request(Opcode::query, child, index == 0 ? RRType::NS : RRType::DS),
            std::move(deliver));
    };
    gather<Result<Message>>(2, start,
                            [this, parent, child, done](const std::vector<Result<Message>>& responses) {
                                const Result<Message>& ns = responses[0];
                                const Result<Message>& ds = responses[1];
                                if (!ns || !ds) return done((ns ? ds : ns).error());
                                // A primary that has the child too shows the child's NS RRset, and never its
                                // own.
                                if (ns->authoritative && to_rrsets(ns->answer).contains({child, RRType::NS}))
                                    return read_by_transfer(parent, child, done);
                                // A referral to a name in between: this one is not ours to delegate.
                                const auto cuts_above = [&](const Record& each) {
                                    return each.type == RRType::NS && each.owner != child;
                                };
                                if (!ns->authoritative && std::ranges::any_of(ns->authority, cuts_above))
                                    return done(ServedDelegation());
                                done(agent::read_delegation(child, *ns, *ds));
                            });
}

void Inspector::read_by_transfer(const ParentPtr& parent, const Name& child,
                                 const Done<Result<ServedDelegation>>& done) {
    const auto call = calls_.emplace(calls_.end());
    const auto sieve = std::make_shared<DelegationSieve>(DelegationSieve{child});
    const auto finished = [this, call, sieve, done](const Result<>& result) {
        calls_.erase(call);
        if (!result)
            return done(fail("it serves the child too, and AXFR failed: {}", result.error().message));
        done(sieve->served());
    };
    call->pass = transfers_.enter(parent->primary.address, [this, call, parent, sieve, finished] {
        call->exchange = exchange_stream(
            loop_, parent->primary, make_request(Opcode::query, parent->zone, RRType::AXFR), timeout_,
            [sieve](const Message& message) { return sieve->take(message); }, finished);
    });
}

void Inspector::ask_apex(const Name& child, std::vector<RRType> types, HostAddresses servers,
                         Done<std::vector<ChildServer>> done) {
    surveyor_.ask_servers({child, std::move(types), std::move(servers), Transport::tcp}, std::move(done));
}

void Inspector::ask_hosts(const std::set<Name>& hosts, const HostAddresses& servers,
                          const Done<std::map<Name, std::vector<ChildServer>>>& done) {
    const std::vector<Name> names(hosts.begin(), hosts.end());
    const auto start = [&](size_t index, Done<std::vector<ChildServer>> deliver) {
        surveyor_.ask_servers({names[index], {RRType::A, RRType::AAAA}, servers, Transport::tcp},
                              std::move(deliver));
    };
    gather<std::vector<ChildServer>>(names.size(), start,
                                     [names, done](std::vector<std::vector<ChildServer>> answers) {
                                         std::map<Name, std::vector<ChildServer>> by_host;
                                         for (size_t i = 0; i < names.size(); ++i)
                                             by_host[names[i]] = std::move(answers[i]);
                                         done(std::move(by_host));
                                     });
}

void Inspector::ask_vantage_points(const std::vector<Remote>& resolvers, const Name& child,
                                   Done<std::vector<Sighting>> done) {
    Message query = make_request(Opcode::query, child, RRType::KEY);
    query.recursion_desired = true;
    const auto start = [&](size_t index, const Done<Sighting>& deliver) {
        ask(resolvers[index], query,
            [child, deliver,
             where = "the vantage point " + resolvers[index].text()](const Result<Message>& response) {
                deliver({where, RRType::KEY, keys_in(response, child)});
            });
    };
    gather<Sighting>(resolvers.size(), start, std::move(done));
}

void Inspector::look_up(const Places& places, Done<std::vector<Sighting>> done) {
    const auto start = [&](size_t index, const Done<Sighting>& deliver) {
        const auto& place = places[index];
        resolver_.look_up(place.first, place.second, [place, deliver](const Result<Lookup>& found) {
            if (!found) return deliver({place.first.text(), place.second, found.error()});
            deliver({place.first.text(), place.second,
                     std::set<Bytes>(found->rdatas.begin(), found->rdatas.end()), found->secure});
        });
    };
    gather<Sighting>(places.size(), start, std::move(done));
}

void Inspector::look_up_signals(const Name& child, const Delegation& delegation,
                                Result<Name> (*name_at)(NameView, NameView), const std::vector<RRType>& types,
                                Done<std::vector<Sighting>> done) {
    Places places;
    std::vector<Sighting> too_long;
    for (const Name& host : delegation.nameservers) {
        if (host.is_within(child)) continue;
        const Result<Name> name = name_at(child, host);
        for (const RRType type : types) {
            if (name)
                places.emplace_back(*name, type);
            else
                too_long.push_back({"the signal under " + host.text(), type, name.error()});
        }
    }
    look_up(places, [too_long, done = std::move(done)](std::vector<Sighting> signals) {
        signals.insert(signals.end(), too_long.begin(), too_long.end());
        done(std::move(signals));
    });
}

} // namespace hsync::agent::receiver
