#include "agent/process/view.h"

#include "common/crypto/algorithm.h"
#include "common/crypto/rrsig.h"
#include "common/dns/rdata.h"

namespace hsync::agent {
namespace {

Wait wait_for_answer(const Silence& silence) {
    if (silence.server.is_root()) return {fmt::format("an answer from the parent ({})", silence.problem)};
    const std::string at = silence.address == Address() ? "" : " at " + silence.address.host_text();
    return {fmt::format("an answer from {}{} ({})", silence.server, at, silence.problem), {silence.server}};
}

/// A signed copy from an earlier intent without signers, whose signer may have stopped. No DS is cached, and
/// none can be asked for while it is served, since a first DS needs agreement on an intent with signers.
bool is_left_over(const View& view, const Sample& sample) {
    const Caches& caches = view.caches;
    if (sample.intent == view.our_intent || !caches.missed.empty() || caches.ds.unseen_until != Time() ||
        caches.began <
            sample.steady_since + view.policy.watching.margin + view.policy.watching.request_delay() ||
        !caches.has_no_ds())
        return false;
    const auto intent = intent_of(view, sample);
    return intent && !intent->has_signers();
}

/// Our waits err on the long side, so one that we still call live may have left all caches, and its provider
/// may have stopped signing for that very reason.
bool is_surely_live(const Caches& caches, const Name& host) {
    const auto is_delegated = [&](const Name& name) {
        return std::ranges::any_of(caches.referrals.list, [&](const Trace<Host>& trace) {
            return trace.value.name == name && !trace.servers.empty();
        });
    };
    return is_delegated(host) || std::ranges::any_of(caches.samples, [&](const Sample& sample) {
               return sample.nameservers.contains(host) && is_delegated(sample.host);
           });
}

/// No signer of the intent has signed it, and resolvers get no such data from a live nameserver.
bool has_unused_leavers_signatures(const View& view, const Sample& sample) {
    const auto has_signed = [&](const Provider& provider) {
        return provider.roles.signer && sample.data_signers.has_any(view.keys_of(provider.identity));
    };
    const auto is_alike = [&](const Sample* live) { return live->data_signers == sample.data_signers; };
    return view.intent.has_signers() && std::ranges::none_of(view.intent.providers, has_signed) &&
           std::ranges::none_of(view.caches.live_samples(), is_alike);
}

Newcomer newcomer_of(const Sample& sample) {
    Newcomer newcomer;
    for (const Bytes& dnskey : sample.dnskeys) {
        const KeyMark mark = mark_of(dnskey);
        const bool is_entry = sample.key_set.signers.has(mark);
        if (is_entry) newcomer.entry_keys.push_back(dnskey);
        if (is_entry || sample.data_signers.has(mark)) newcomer.keys.push_back(dnskey);
    }
    for (const KeyMark& key : sample.data_signers.keys)
        newcomer.algorithms.insert(key.tag.algorithm);
    return newcomer;
}

} // namespace

std::optional<Intent> intent_of(const View& view, const Sample& sample) {
    for (const ChildServer& server : view.zone.servers)
        if (server.nameserver == sample.host && server.address == sample.address && server.records)
            if (auto intent = read_intent(*server.records, view.policy.types)) return *std::move(intent);
    return std::nullopt;
}

Hold without_strays(const std::set<Name>& hosts, const std::function<bool(const Name&)>& is_stray) {
    const auto stray = std::ranges::find_if(hosts, is_stray);
    return stray == hosts.end() ? Hold() : Wait{fmt::format("our combiner to stop naming {}", *stray)};
}

std::vector<Bytes> entry_points(const std::vector<Bytes>& keys) {
    std::vector<Bytes> flagged = keys;
    std::erase_if(flagged, [](const Bytes& key) { return (dnskey_flags(key) & dnskey_sep_flag) == 0; });
    return flagged.empty() ? keys : flagged;
}

std::set<uint8_t> algorithms_of(const std::vector<Bytes>& keys) {
    std::set<uint8_t> algorithms;
    for (const Bytes& key : keys)
        algorithms.insert(dnskey_algorithm(key));
    return algorithms;
}

std::string algorithms_text(const std::set<uint8_t>& algorithms) {
    std::vector<std::string> names;
    names.reserve(algorithms.size());
    for (const uint8_t algorithm : algorithms)
        names.emplace_back(algorithm_name(Algorithm{algorithm}));
    return names.empty() ? "no algorithm" : join(names, " and ");
}

bool ds_covers(const std::set<Bytes>& ds_set, const Name& zone, ByteView dnskey) {
    const KeyTag tag = tag_of_key(dnskey);
    return std::ranges::any_of(
        ds_set, [&](const Bytes& ds) { return tag_of_ds(ds) == tag && ds_matches(ds, zone, dnskey); });
}

View View::as_known() const {
    View view = *this;
    view.as_known_ = true;
    return view;
}

std::vector<Bytes> View::keys_of(const Name& identity) const {
    std::vector<Bytes> keys;
    if (const auto* entry = zone.contribution_of(identity))
        for (const Record& record : entry->contribution.records)
            if (record.type == RRType::DNSKEY) keys.push_back(record.rdata);
    return keys;
}

HostAddresses View::hosts_of(const Name& identity) const {
    const auto* entry = zone.contribution_of(identity);
    return entry == nullptr ? HostAddresses() : hosts_in(entry->contribution.records);
}

bool View::is_contributed(const Name& host) const {
    return std::ranges::any_of(combiner.contributions,
                               [&](const auto& entry) { return hosts_of(entry.first).contains(host); });
}

bool View::we_sign() const {
    const auto signatures = zone.apex.signatures(RRType::SOA);
    if (!zone.signer || zone.signer->mode != ledger::Mode::signing || !signatures) return false;
    const uint16_t tag = Rrsig::read(signatures->first()).tag;
    return std::ranges::any_of(zone.signer->keys,
                               [&](const ledger::InventoryKey& key) { return key_tag(key.dnskey) == tag; });
}

bool View::is_in_evidence(const Name& identity) const {
    const std::vector<Bytes> keys = keys_of(identity);
    return std::ranges::any_of(caches.samples, [&](const Sample& sample) {
        return caches.is_live(sample.host) && sample.data_signers.has_any(keys);
    });
}

bool View::is_fresh() const {
    constexpr Duration longest = 10s;
    return caches.surveyed_at && now - *caches.surveyed_at <= std::min(longest, policy.watching.busy);
}

Hold View::fresh() const {
    if (as_known_ || is_fresh()) return std::nullopt;
    return Wait{"the next survey"};
}

Hold View::complete() const {
    if (!caches.surveyed_at) return Wait{"the first survey"};
    if (caches.missed.empty()) return std::nullopt;
    Wait wait = wait_for_answer(caches.missed.front());
    for (const Silence& other : std::span(caches.missed).subspan(1))
        wait.whom.push_back(other.server);
    return wait;
}

Hold View::undisputed() const {
    Wait wait{"the present HSYNC and HSYNCPARAM records to be served"};
    for (const Sample& sample : caches.samples)
        if (sample.intent != our_intent && caches.is_live(sample.host) &&
            std::ranges::count(wait.whom, sample.host) == 0)
            wait.whom.push_back(sample.host);
    return wait.whom.empty() || !has(Gate::agreement) ? Hold() : wait;
}

Hold View::agreed() const {
    if (as_known_ || !has(Gate::agreement)) return std::nullopt;
    if (Hold hold = undisputed()) return hold;
    if (Hold hold = complete()) return hold;
    return caches.agreed_epoch == combiner.epoch ? Hold() : Wait{"the next survey"};
}

Hold View::confirmed(ByteView dnskey) const {
    if (std::ranges::none_of(confirmations.keys, [&](const Bytes& key) { return same_bytes(key, dnskey); }))
        return Wait{fmt::format("our combiner to take key {}", key_tag(dnskey))};
    if (confirmations.missing.empty()) return std::nullopt;
    Wait wait{"the other signers to confirm our keys"};
    for (const auto& [signer, reason] : confirmations.missing) {
        wait.whom.push_back(signer);
        if (!reason.empty()) wait.what = fmt::format("{} to accept our keys ({})", signer, reason);
    }
    return wait;
}

Hold View::has_key_everywhere(ByteView dnskey) const {
    const KeyMark mark = mark_of(dnskey);
    return every(
        caches.key_sets, [&](const KeySet& set) { return set.keys.contains(mark); },
        [&] { return fmt::format("key {} to be served", mark.tag.number); });
}

bool View::parent_has_no_ds() const {
    return caches.parent_answered && zone.parent &&
           std::ranges::all_of(zone.parent->servers, [](const ParentServer& server) {
               return !server.answer || server.answer->delegation.ds.empty();
           });
}

bool View::is_seen_insecure() const {
    if (!parent_has_no_ds() || fresh()) return false;
    const auto delegates = [](const ParentServer& server) {
        return !server.answer || !server.answer->delegation.nameservers.empty();
    };
    if (zone.parent && std::ranges::none_of(zone.parent->servers, delegates)) return true;
    return std::ranges::any_of(caches.live_samples(), [&](const Sample* sample) {
        // Keys without signatures may come from a middlebox that drops these, and resolvers ask another
        // server.
        const bool is_unsigned =
            sample->data_signers.empty() && (sample->dnskeys.empty() || caches.has_no_ds());
        return (is_unsigned || is_left_over(*this, *sample)) && is_surely_live(caches, sample->host);
    });
}

bool View::was_last_seen_insecure() const {
    return parent_has_no_ds() && !fresh() && !caches.data.list.empty() &&
           caches.data.all([](const Signers& signers) { return signers.empty(); }) &&
           caches.live_samples().empty();
}

bool View::may_start_freely() const {
    if (is_insecure()) return true;
    return parent_has_no_ds() && !fresh() && zone.signer && !zone.signer->serves_signed && caches.has_no_ds();
}

std::set<uint8_t> View::group_algorithms() const {
    std::set<uint8_t> algorithms;
    for (const Trace<Signers>& trace : caches.data.list) {
        const auto shows_it_left_over = [&](const Sample& sample) {
            return sample.data_signers == trace.value && is_left_over(*this, sample);
        };
        if (trace.until || std::ranges::any_of(caches.samples, shows_it_left_over)) continue;
        for (const KeyMark& key : trace.value.keys)
            algorithms.insert(key.tag.algorithm);
    }
    return algorithms;
}

Hold View::admits(const Newcomer& newcomer) const {
    if (const auto group = group_algorithms(); !std::ranges::includes(newcomer.algorithms, group))
        return Wait{fmt::format("the group's algorithms: it signs with {}, and the newcomer with {}",
                                algorithms_text(group), algorithms_text(newcomer.algorithms))};
    for (const Bytes& key : newcomer.keys)
        if (Hold hold = has_key_everywhere(key)) return hold;
    // A validator may insist on any one of the algorithms that the DS RRset has.
    const auto leads_to_it = [&](const std::set<Bytes>& ds_set) {
        return std::ranges::all_of(ds_set, [&](const Bytes& ds) {
            return std::ranges::any_of(newcomer.entry_keys, [&](const Bytes& key) {
                return dnskey_algorithm(key) == tag_of_ds(ds).algorithm && ds_covers(ds_set, zone.name, key);
            });
        });
    };
    const auto what = [&] {
        return newcomer.entry_keys.empty()
                   ? "a signed copy"
                   : fmt::format("a DS for key {}", key_tag(newcomer.entry_keys.back()));
    };
    if (Hold hold = every(caches.ds, leads_to_it, what)) return hold;
    if (Hold hold = agreed()) return hold;
    return fresh();
}

Hold View::is_covered_by(const std::set<KeyMark>& keys, std::string_view whose) const {
    // A key that all serve may come into use at any time, and any other is not in use.
    const auto served =
        std::ranges::find_if(caches.key_sets.list, [](const auto& trace) { return !trace.until; });
    if (served == caches.key_sets.list.end()) return std::nullopt;
    for (const KeyMark& key : served->value.keys) {
        const auto lacks_it = [&](const KeySet& set) { return !set.keys.contains(key); };
        if (!keys.contains(key) && !caches.key_sets.any_served(lacks_it))
            return Wait{fmt::format("{} to have key {}, which all nameservers serve", whose, key.tag.number)};
    }
    return std::nullopt;
}

Hold View::fits(const Sample& sample) const {
    if (sample.intent != our_intent)
        return Wait{fmt::format("{} to serve the present zone", sample.host), {sample.host}};
    if (is_insecure() || caches.is_live(sample.host)) return std::nullopt;
    if (sample.expiration && from_signature_time(*sample.expiration, now) <= now)
        return Wait{fmt::format("{} to serve signatures that have not expired", sample.host), {sample.host}};
    // Through its NS RRset, resolvers would reach the others too.
    for (const Name& name : sample.nameservers)
        if (intent.nsmgmt == Manager::agent && !caches.is_named(name) && !zone.is_offered(name))
            return Wait{fmt::format("{} to stop naming {}", sample.host, name), {sample.host}};
    if (caches.parent_answered && caches.has_live_like(sample)) return std::nullopt;
    if (sample.data_signers.empty())
        return Wait{fmt::format("{} to serve a signed copy", sample.host), {sample.host}};
    // A leaver whose signatures no live nameserver has may be released at any moment.
    if (has_unused_leavers_signatures(*this, sample))
        return Wait{fmt::format("{} to serve the copy of a signer that stays", sample.host), {sample.host}};
    if (Hold hold = is_covered_by(sample.key_set.keys, sample.host.text())) return hold;
    return admits(newcomer_of(sample));
}

Hold View::fits(const Name& host, const std::set<Address>& addresses) const {
    if (!has(Gate::server_fits)) return std::nullopt;
    const Host meant{host, addresses};
    for (const Silence& silence : caches.silent)
        if (meant.is_at(silence.server, silence.address)) return wait_for_answer(silence);
    bool is_asked = false;
    for (const Sample& sample : caches.samples) {
        if (!meant.is_at(sample.host, sample.address)) continue;
        if (Hold hold = fits(sample)) return hold;
        const Time steady = sample.steady_since + policy.watching.margin;
        if (has(Gate::margin) && !caches.is_live(host) && caches.began < steady)
            return Wait{fmt::format("all nodes of {} to catch up", host), {}, steady};
        is_asked = true;
    }
    return is_asked ? fresh() : Wait{"the next survey"};
}

} // namespace hsync::agent
