#include "agent/survey/surveyor.h"

#include "agent/survey/responses.h"
#include "common/dns/rdata.h"
#include "common/net/gather.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// Names and addresses come from other people's zones, and must not turn one survey into a flood.
constexpr size_t most_nameservers = 32;
constexpr size_t most_addresses_of_a_host = 8;

} // namespace

SurveySettings read_survey_settings(const ConfigValue& section) {
    SurveySettings settings;
    settings.port = static_cast<uint16_t>(section["port"].number(settings.port, 1, UINT16_MAX));
    settings.timeout = section["timeout"].duration(settings.timeout, 100ms);
    settings.rate = section["rate"].number(settings.rate, Throttle::turns_in_a_second, 100'000);
    settings.ipv4 = section["ipv4"].flag(true);
    settings.ipv6 = section["ipv6"].flag(true);
    if (!settings.ipv4 && !settings.ipv6) section.error("ipv4 and ipv6 cannot both be off");
    for (const ConfigValue& item : section["skip-parent-servers"].list())
        if (const auto host = item.name()) settings.skipped_parent_servers.insert(*host);
    return settings;
}

void Surveyor::configure(SurveySettings settings) {
    settings_ = std::move(settings);
    throttle_.set_rate(settings_.rate);
}

void Surveyor::ask_parent(const Name& zone, std::function<void(Result<ParentSurvey>)> done) {
    if (zone.is_root())
        return loop_.post(
            lifetime_.guard([done = std::move(done)] { done(fail("the root has no parent")); }));
    throttle_.add([this, zone, done = std::move(done)] { find_parent(zone, zone.parent(), done); });
}

void Surveyor::find_parent(const Name& zone, const Name& candidate,
                           std::function<void(Result<ParentSurvey>)> done) {
    const auto ask_them = [this, zone, candidate, done](const Lookup& found) {
        // Over UDP a server may leave out glue without saying so.
        Question question{zone, {RRType::NS, RRType::DS}, {}, Transport::tcp};
        for (const Bytes& rdata : found.rdatas)
            if (is_valid_rdata(RRType::NS, rdata))
                question.nameservers[NameView::trusted(rdata).lowercased()];
        for (const Name& host : settings_.skipped_parent_servers)
            question.nameservers.erase(host);
        if (question.nameservers.empty())
            return done(fail("all nameservers of {} are in 'skip-parent-servers'", candidate));
        ask_all(question, [zone, candidate, done](const std::vector<Reply>& replies) {
            ParentSurvey survey{candidate};
            for (const auto& [nameserver, address, responses] : replies)
                survey.servers.push_back({nameserver, address,
                                          responses
                                              ? read_delegation(zone, responses->at(0), responses->at(1))
                                              : responses.error()});
            done(std::move(survey));
        });
    };
    resolver_.look_up(candidate, RRType::NS,
                      lifetime_.guard([this, zone, candidate, ask_them,
                                       done = std::move(done)](const Result<Lookup>& found) {
                          if (found && !found->rdatas.empty())
                              ask_them(*found);
                          else if (found && !candidate.is_root())
                              find_parent(zone, candidate.parent(), done);
                          else
                              done(fail("cannot find the nameservers of {}: {}", candidate,
                                        found ? "there are none" : found.error().message));
                      }));
}

void Surveyor::ask_servers(const Question& question, std::function<void(std::vector<ChildServer>)> done) {
    ask_all(question, [name = question.name, done = std::move(done)](const std::vector<Reply>& replies) {
        std::vector<ChildServer> servers;
        servers.reserve(replies.size());
        for (const auto& [nameserver, address, responses] : replies)
            servers.push_back(
                {nameserver, address, responses ? read_answers(name, *responses) : responses.error()});
        done(std::move(servers));
    });
}

void Surveyor::ask_all(const Question& question, Replies done) {
    const std::vector<std::pair<Name, std::set<Address>>> hosts(question.nameservers.begin(),
                                                                question.nameservers.end());
    const auto start = [&](size_t index, const Replies& deliver) {
        const auto& [host, given] = hosts[index];
        if (index >= most_nameservers) {
            ask_host(question, host, fail("there are more than {} nameservers", most_nameservers), deliver);
        } else if (!given.empty()) {
            ask_host(question, host, usable(host, given), deliver);
        } else {
            find_addresses(host, [this, question, name = host, deliver](const auto& found) {
                ask_host(question, name, found, deliver);
            });
        }
    };
    gather<std::vector<Reply>>(
        hosts.size(), start, [this, done = std::move(done)](const std::vector<std::vector<Reply>>& by_host) {
            std::vector<Reply> replies;
            for (const std::vector<Reply>& some : by_host)
                replies.insert(replies.end(), some.begin(), some.end());
            loop_.post(lifetime_.guard([done, replies = std::move(replies)] { done(replies); }));
        });
}

void Surveyor::ask_host(const Question& question, const Name& host,
                        const Result<std::set<Address>>& addresses, Replies done) {
    if (!addresses) {
        done({Reply{host, {}, addresses.error()}});
        return;
    }
    const std::vector<Address> list(addresses->begin(), addresses->end());
    const auto start = [&](size_t index, const std::function<void(Reply)>& deliver) {
        ask_address(question, list[index],
                    [host, address = list[index], deliver](Result<std::vector<Message>> responses) {
                        deliver({host, address, std::move(responses)});
                    });
    };
    gather<Reply>(list.size(), start, std::move(done));
}

void Surveyor::ask_address(const Question& question, const Address& address,
                           std::function<void(Result<std::vector<Message>>)> done) {
    const auto start = [&](size_t index, std::function<void(Result<Message>)> deliver) {
        Message query = make_request(Opcode::query, question.name, question.types[index]);
        query.edns = Edns{.dnssec_ok = true};
        asker_.ask(address.with_port(settings_.port), std::move(query), question.transport, settings_.timeout,
                   std::move(deliver));
    };
    gather<Result<Message>>(question.types.size(), start,
                            [done = std::move(done)](const std::vector<Result<Message>>& results) {
                                done([&]() -> Result<std::vector<Message>> {
                                    std::vector<Message> responses;
                                    for (const Result<Message>& result : results) {
                                        if (!result) return result.error();
                                        responses.push_back(*result);
                                    }
                                    return responses;
                                }());
                            });
}

void Surveyor::find_addresses(const Name& host, std::function<void(Result<std::set<Address>>)> done) {
    std::vector<RRType> types;
    if (settings_.ipv4) types.push_back(RRType::A);
    if (settings_.ipv6) types.push_back(RRType::AAAA);
    const auto start = [&](size_t index, Resolver::Done deliver) {
        resolver_.look_up(host, types[index], lifetime_.guard(std::move(deliver)));
    };
    gather<Result<Lookup>>(types.size(), start,
                           [this, host, done = std::move(done)](const std::vector<Result<Lookup>>& lookups) {
                               done([&]() -> Result<std::set<Address>> {
                                   std::set<Address> addresses;
                                   for (const Result<Lookup>& lookup : lookups) {
                                       if (!lookup)
                                           return fail("cannot find the addresses of {}: {}", host,
                                                       lookup.error().message);
                                       for (const Bytes& rdata : lookup->rdatas)
                                           addresses.insert(address_in(rdata));
                                   }
                                   return usable(host, std::move(addresses));
                               }());
                           });
}

Result<std::set<Address>> Surveyor::usable(const Name& host, std::set<Address> addresses) const {
    std::erase_if(addresses, [&](const Address& address) {
        return !(address.is_v6() ? settings_.ipv6 : settings_.ipv4);
    });
    if (addresses.empty()) return fail("{} has no address that we can use", host);
    if (addresses.size() > most_addresses_of_a_host)
        return fail("{} has more than {} addresses", host, most_addresses_of_a_host);
    return addresses;
}

} // namespace hsync::agent
