#include "agent/audit/daemon/looker.h"

#include "agent/parent/change.h"
#include "agent/survey/responses.h"
#include "common/base/clock.h"
#include "common/net/gather.h"

#include <algorithm>

namespace hsync::agent::audit {
namespace {

/// Those in the servers' own NS RRsets that have not been asked.
HostAddresses unasked_hosts(const std::vector<ChildServer>& servers) {
    HostAddresses hosts;
    for (const ChildServer& server : servers)
        if (server.records)
            for (const Bytes& rdata : server.records->rdatas(RRType::NS))
                hosts[NameView::trusted(rdata).lowercased()];
    for (const ChildServer& server : servers)
        hosts.erase(server.nameserver);
    return hosts;
}

Result<Node> read_owner(const Name& zone, const std::vector<Result<Message>>& results) {
    std::vector<Message> responses;
    for (const Result<Message>& result : results) {
        if (!result) return result.error();
        responses.push_back(*result);
    }
    Node apex = TRY(read_answers(zone, responses));
    if (!apex.has(RRType::SOA)) return fail("it has no SOA record for the zone");
    return apex;
}

} // namespace

void Looker::look(const Name& zone, const PrivateTypes& types, std::vector<Remote> primaries, Done done) {
    const auto round = rounds_.insert(rounds_.end(), {{zone}, types, std::move(primaries), std::move(done)});
    surveyor_.ask_parent(zone, lifetime_.guard([this, round](const Result<ParentSurvey>& survey) {
        round->look.parent = survey;
        find_addresses(round, survey ? widest_delegation(*survey) : Delegation());
    }));
}

/// Resolvers go by the glue at first, and by the zone's own addresses later.
void Looker::find_addresses(Place round, const Delegation& delegation) {
    constexpr size_t most_hosts = 32;
    using Found = Result<std::set<Address>>;
    std::vector<Name> inside;
    for (const auto& [host, addresses] : delegation.glue)
        if (inside.size() < most_hosts) inside.push_back(host);
    const auto start = [&](size_t index, std::function<void(Found)> deliver) {
        surveyor_.find_addresses(inside[index], lifetime_.guard(std::move(deliver)));
    };
    gather<Found>(inside.size(), start, [this, round, delegation, inside](const std::vector<Found>& found) {
        HostAddresses hosts = delegation.glue;
        for (const Name& host : delegation.nameservers)
            hosts.try_emplace(host);
        for (size_t index = 0; index < inside.size(); ++index) {
            if (!found[index]) continue;
            round->look.addresses[inside[index]] = *found[index];
            hosts[inside[index]].insert(found[index]->begin(), found[index]->end());
        }
        ask_servers(round, hosts, true);
    });
}

void Looker::ask_servers(Place round, const HostAddresses& hosts, bool follows_up) {
    surveyor_.ask_servers({round->look.zone, asked_types(round->types), hosts},
                          lifetime_.guard([this, round, follows_up](const std::vector<ChildServer>& servers) {
                              std::ranges::copy(servers, std::back_inserter(round->look.servers));
                              if (follows_up)
                                  ask_servers(round, unasked_hosts(servers), false);
                              else
                                  ask_owner(round, 0);
                          }));
}

void Looker::ask_owner(Place round, size_t index) {
    if (index == round->primaries.size()) return finish(round);
    const std::array types{RRType::SOA, round->types.hsync, round->types.hsyncparam};
    const auto start = [&](size_t each, std::function<void(Result<Message>)> deliver) {
        round->exchanges.push_back(exchange(loop_, round->primaries[index],
                                            make_request(Opcode::query, round->look.zone, types.at(each)), {},
                                            std::move(deliver)));
    };
    gather<Result<Message>>(types.size(), start,
                            [this, round, index](const std::vector<Result<Message>>& results) {
                                const Result<Node>& apex = round->look.owner.emplace(
                                    read_owner(round->look.zone, results)
                                        .within("the owner's primary " + round->primaries[index].text()));
                                ask_owner(round, apex ? round->primaries.size() : index + 1);
                            });
}

void Looker::finish(Place round) {
    loop_.post(lifetime_.guard([this, round] {
        Round finished = std::move(*round);
        rounds_.erase(round);
        finished.look.time = now();
        finished.done(finished.look);
    }));
}

} // namespace hsync::agent::audit
