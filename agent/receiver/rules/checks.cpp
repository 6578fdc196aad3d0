#include "agent/receiver/rules/checks.h"

#include "agent/receiver/rules/rrsets.h"
#include "agent/survey/validation.h"
#include "common/crypto/algorithm.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

constexpr size_t most_addresses = 8;
constexpr size_t most_ds = 32;

bool is_host_name(NameView name) {
    const auto is_allowed = [](char c) {
        return (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '-';
    };
    if (name.is_root()) return false;
    for (; !name.is_root(); name = name.parent()) {
        const std::string_view label = name.first_label();
        if (!std::ranges::all_of(label, is_allowed) || label.starts_with('-') || label.ends_with('-'))
            return false;
    }
    return true;
}

Result<> check_nameserver_form(const Proposal& proposal, const Name& host) {
    const std::set<Address> glue = found_in(proposal.after.glue, host);
    if (proposal.before.nameservers.contains(host) && glue == found_in(proposal.before.glue, host)) return {};
    if (!is_host_name(host)) return fail("{} is not a host name", host);
    if (host.is_within(proposal.child) && glue.empty()) return fail("{} would have no glue", host);
    if (glue.size() > most_addresses)
        return fail("{} would have more than {} addresses", host, most_addresses);
    if (std::ranges::any_of(glue, &Address::is_unspecified))
        return fail("{} would have the unspecified address", host);
    return {};
}

Result<> check_ds_form(const Bytes& ds) {
    TRY(algorithm_from_number(ds[2]));
    const DigestType digest{ds[3]};
    if (digest != DigestType::sha256 && digest != DigestType::sha384)
        return fail("its digest is neither SHA-256 nor SHA-384");
    if (ds.size() - 4 != (digest == DigestType::sha256 ? 32U : 48U))
        return fail("its digest has the wrong length");
    return {};
}

/// A validator may settle on any one pair of algorithm and digest type in the DS set.
using DsKinds = std::map<std::pair<unsigned, unsigned>, std::set<Bytes>>;

DsKinds kinds_of(const std::set<Bytes>& ds) {
    DsKinds kinds;
    for (const Bytes& rdata : usable_ds(ds))
        kinds[{rdata[2], rdata[3]}].insert(rdata);
    return kinds;
}

bool only_deletes_ds(const Proposal& proposal) {
    const auto& [child, before, after] = proposal;
    return after.ds.empty() && after.nameservers == before.nameservers && after.glue == before.glue;
}

class EffectCheck {
public:
    EffectCheck(const Proposal& proposal, const Observation& seen, Time now)
        : child_(proposal.child), before_(proposal.before), after_(proposal.after), seen_(seen), now_(now) {}

    Result<> run() const {
        std::vector<const ChildServer*> working;
        Error trouble{"none was asked"};
        for (const ChildServer& server : seen_.apex) {
            TRY(check_server(server).within(server_text(server)));
            if (const Result<> state = works(server, after_.ds).within(server_text(server)); state)
                working.push_back(&server);
            else
                trouble = state.error();
        }
        TRY(check_mixed_answers(working));
        std::erase_if(working, [&](const ChildServer* server) { return !leads_to(after_, *server); });
        if (working.empty()) return fail("no nameserver would work: {}", trouble.message);
        for (const ChildServer* server : working) {
            TRY(check_nameservers(*server).within(server_text(*server)));
            for (const auto& [host, answers] : seen_.hosts)
                TRY(check_glue(*server, host, answers).within(server_text(*server)));
        }
        return {};
    }

private:
    Result<> works(const ChildServer& server, const std::set<Bytes>& ds) const {
        const Node apex = TRY(server.records);
        if (!apex.has(RRType::SOA)) return fail("it has no SOA for {}", child_);
        if (usable_ds(ds).empty()) return {};
        for (const RRType type : {RRType::SOA, RRType::NS})
            TRY(validate(child_, apex, type, ds, now_));
        return {};
    }

    /// Resolvers keep using a server that is being removed, so that must go on working too.
    Result<> check_server(const ChildServer& server) const {
        if (leads_to(before_, server)) {
            if (before_.ds == after_.ds) return {};
            if (const Result<> state = works(server, before_.ds); !state) {
                const bool is_unknown = !server.records || usable_ds(before_.ds).empty();
                if (!is_unknown || !leads_to(after_, server) || is_harmless_to_any_server()) return {};
                return fail("{}; remove it from the delegation before this DS change", state.error().message);
            }
        }
        TRY(works(server, after_.ds));
        for (const auto& [kind, ds] : kinds_of(after_.ds))
            TRY(check_chain(*server.records, kind.first, ds)
                    .within(fmt::format("for algorithm {} and digest type {}", kind.first, kind.second)));
        return {};
    }

    /// As a validator that knows just this algorithm would follow it (RFC 4035 2.2).
    Result<> check_chain(const Node& apex, unsigned algorithm, const std::set<Bytes>& ds) const {
        TRY(validate(child_, apex, RRType::DNSKEY, ds, now_));
        std::vector<Bytes> keys = apex.rdatas(RRType::DNSKEY);
        std::erase_if(keys, [&](const Bytes& key) { return dnskey_algorithm(key) != algorithm; });
        TRY(check_signed(child_, apex, RRType::SOA, keys, now_));
        return {};
    }

    bool is_harmless_to_any_server() const {
        const DsKinds earlier = kinds_of(before_.ds);
        const DsKinds later = kinds_of(after_.ds);
        return later.empty() || (later.size() == earlier.size() &&
                                 std::ranges::includes(usable_ds(after_.ds), usable_ds(before_.ds)));
    }

    /// A resolver may have the DNSKEY RRset from one server and data from another (RFC 8901 3).
    Result<> check_mixed_answers(const std::vector<const ChildServer*>& servers) const {
        if (usable_ds(after_.ds).empty()) return {};
        const auto is_new = [&](const ChildServer* server) {
            return usable_ds(before_.ds).empty() || !leads_to(before_, *server);
        };
        std::set<std::pair<std::vector<Bytes>, bool>> tried;
        for (const ChildServer* holder : servers) {
            const std::vector<Bytes> keys = holder->records->rdatas(RRType::DNSKEY);
            if (!tried.emplace(keys, is_new(holder)).second) continue;
            for (const ChildServer* signer : servers)
                if ((is_new(holder) || is_new(signer)) &&
                    !check_signed(child_, *signer->records, RRType::SOA, keys, now_))
                    return fail("the DNSKEY RRset of {} lacks the key with which {} signs",
                                server_text(*holder), server_text(*signer));
        }
        return {};
    }

    Result<> check_nameservers(const ChildServer& server) const {
        const std::set<Name> listed = nameservers_in(*server.records);
        for (const Name& host : after_.nameservers)
            if (!before_.nameservers.contains(host) && !listed.contains(host))
                return fail("its NS RRset lacks {}", host);
        for (const Name& host : before_.nameservers)
            if (!after_.nameservers.contains(host) && listed.contains(host))
                return fail("its NS RRset still has {}", host);
        return {};
    }

    Result<> check_glue(const ChildServer& server, const Name& host,
                        const std::vector<ChildServer>& answers) const {
        const Node node = TRY(answer_of(server, answers).within(host.text()));
        std::set<Address> served;
        for (const RRType type : {RRType::A, RRType::AAAA}) {
            if (node.has(type) && !usable_ds(after_.ds).empty())
                TRY(check_signed(child_, node, type, server.records->rdatas(RRType::DNSKEY), now_)
                        .within(host.text()));
            for (const Bytes& rdata : node.rdatas(type))
                served.insert(address_in(rdata));
        }
        const std::set<Address> earlier = found_in(before_.glue, host);
        const std::set<Address> later = found_in(after_.glue, host);
        for (const Address& address : later)
            if (!earlier.contains(address) && !served.contains(address))
                return fail("it does not give {} the address {}", host, address.host_text());
        for (const Address& address : earlier)
            if (!later.contains(address) && served.contains(address))
                return fail("it still gives {} the address {}", host, address.host_text());
        return {};
    }

    const Name& child_;
    const Delegation& before_;
    const Delegation& after_;
    const Observation& seen_;
    Time now_;
};

} // namespace

Result<> check_form(const Proposal& proposal) {
    const auto& [child, before, after] = proposal;
    if (after.nameservers.empty()) return fail("the delegation would have no nameserver");
    if (after.nameservers.size() > std::max(most_nameservers, before.nameservers.size()))
        return fail("the delegation would have more than {} nameservers", most_nameservers);
    if (after.ds.size() > std::max(most_ds, before.ds.size()))
        return fail("the delegation would have more than {} DS records", most_ds);
    for (const Name& host : after.nameservers)
        TRY(check_nameserver_form(proposal, host));
    for (const Bytes& ds : after.ds)
        if (!before.ds.contains(ds))
            TRY(check_ds_form(ds).within(fmt::format("the DS with tag {}", load_u16(ds.data()))));
    if (after.ds != before.ds && !after.ds.empty() && usable_ds(after.ds).empty())
        return fail("no DS would be left that we can check");
    return {};
}

HostAddresses servers_to_ask(const Proposal& proposal) {
    if (only_deletes_ds(proposal)) return {};
    const HostAddresses earlier = servers_of(proposal.before);
    HostAddresses hosts = servers_of(proposal.after);
    const bool only_removes = std::ranges::includes(earlier, hosts);
    // Those that leave cannot come to harm then, and may be dead.
    if (proposal.after.ds.empty() || (only_removes && proposal.after.ds == proposal.before.ds)) return hosts;
    for (const auto& [host, addresses] : earlier)
        hosts[host].insert(addresses.begin(), addresses.end());
    return hosts;
}

std::set<Name> hosts_to_ask(const Proposal& proposal) {
    std::set<Name> hosts;
    for (const auto& [host, addresses] : proposal.after.glue)
        if (addresses != found_in(proposal.before.glue, host)) hosts.insert(host);
    return hosts;
}

Result<> check_effect(const Proposal& proposal, const Observation& seen, Time now) {
    return only_deletes_ds(proposal) ? Result<>() : EffectCheck(proposal, seen, now).run();
}

} // namespace hsync::agent::receiver
