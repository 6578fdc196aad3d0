#include "agent/daemon/zone_assessment.h"

#include "agent/daemon/process_status.h"
#include "agent/daemon/served.h"
#include "common/crypto/rrsig.h"
#include "common/dns/presentation.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// As in the alert HsyncProcessStalled.
constexpr Duration longest_blocked_step = 24h;

/// Judged by the SOA's signatures, which stand for all. One that is still valid is enough.
bool has_expired(const Node& apex, Time now) {
    const auto signatures = apex.signatures(RRType::SOA);
    if (!signatures) return false;
    size_t valid = 0;
    for (const ByteView rdata : signatures->rdatas())
        if (from_signature_time(Rrsig::read(rdata).expiration, now) >= now) ++valid;
    return valid == 0;
}

/// Why a resolver that has these DS records rejects the nameserver's answers; empty if it does not.
std::string flaw_of(const Sample& sample, const std::vector<Served>& all, const std::set<Bytes>& ds,
                    const Name& zone) {
    if (sample.data_signers.empty()) return "serves the zone unsigned, although the parent has a DS";
    if (std::ranges::none_of(sample.dnskeys, [&](const Bytes& key) {
            return sample.key_set.signers.has(mark_of(key)) && has_ds(ds, zone, key);
        }))
        return "signs its DNSKEY RRset with no key that the parent has a DS for";
    for (const Served& other : all)
        if (other.is_listed && other.sample && !other.sample->data_signers.empty() &&
            std::ranges::none_of(other.sample->data_signers.keys,
                                 [&](KeyMark key) { return sample.key_set.verifies(key); }))
            return fmt::format("lacks key {}, which signs the zone at {}",
                               other.sample->data_signers.keys.begin()->tag.number, other.host);
    return "";
}

void assess_nameservers(Assessment& assessment, const ZoneFacts& zone, Time now) {
    const std::vector<Served> all = served_by_nameservers(zone);
    const std::set<Bytes> ds = served_ds(zone);
    const bool any_answers =
        std::ranges::any_of(all, [](const Served& each) { return each.is_listed && each.sample; });
    std::set<Name> reported;
    for (const Served& each : all) {
        if (!each.is_listed) continue;
        if (!each.sample) {
            assessment.add(
                any_answers ? Condition::attention : Condition::danger,
                fmt::format("{} does not serve the zone: {}", each.host, each.sample.error().message),
                "have its provider mend it, or have the owner take it out of the zone");
        } else if (const std::string flaw = ds.empty() ? "" : flaw_of(*each.sample, all, ds, zone.name);
                   !flaw.empty() && reported.insert(each.host).second) {
            assessment.add(Condition::danger, fmt::format("{} {}", each.host, flaw),
                           "mend that nameserver's keys or the parent's DS RRset, or stop the nameserver");
        } else if (!ds.empty() && has_expired(each.apex, now) && reported.insert(each.host).second) {
            assessment.add(Condition::danger,
                           fmt::format("the signatures that {} last served have expired", each.host),
                           "have its provider mend its signer or its transfers, or stop the nameserver");
        }
    }
}

void assess_own_signatures(Assessment& assessment, const ZoneFacts& zone, Time now) {
    if (has_expired(zone.apex, now))
        assessment.add(Condition::danger, "the signatures that our signer last served have expired",
                       zone.external ? "see that signer's log"
                                     : fmt::format("see 'hsync-signer status {}'", zone.name));
}

void assess_peer(Assessment& assessment, const PeerReport& peer) {
    if (peer.state == PeerState::operational) return;
    const std::string what = fmt::format("{} is {}{}{}", peer.identity, to_text(peer.state),
                                         peer.problem.empty() ? "" : ": ", peer.problem);
    if (peer.alarm || peer.state == PeerState::interrupted)
        assessment.add(Condition::attention, what, "run 'hsync-agent doctor', then contact that provider");
    else
        assessment.add(Condition::busy, what);
}

void assess_verdicts(Assessment& assessment, const ZoneReport& zone) {
    for (const auto& [type, report] : zone.contribution)
        for (const auto& [recipient, verdict] : report.verdicts)
            if (verdict && verdict->outcome == ledger::Outcome::rejected)
                assessment.add(
                    Condition::attention,
                    fmt::format("{} rejects our {}: {}", recipient, to_text(type), verdict->reason),
                    "remove the cause, then run 'zone resync'");
}

void assess_parent(Assessment& assessment, const ZoneReport& zone) {
    const ParentReport& parent = zone.parent;
    const std::string remedy =
        fmt::format("make the change at the parent that 'status {}' shows", zone.facts.name);
    if (!parent.keys.empty()) {
        const auto& [record, trust] = parent.keys.back();
        const std::string key = fmt::format("our SIG(0) key {}", key_tag(record.rdata));
        if (trust == KeyTrust::manual)
            assessment.add(Condition::attention, "the parent's operator must approve " + key,
                           fmt::format("give them the KEY record that 'status {}' shows", zone.facts.name));
        if (trust == KeyTrust::failed)
            assessment.add(Condition::attention, "the parent could not validate " + key,
                           "see that all nameservers serve the KEY record, then run 'parent retry'");
    }
    for (const std::string& problem : parent.problems)
        assessment.add(Condition::attention, problem, "remove the cause, then run 'parent retry'");
    if (!parent.change) return;
    if (parent.manager == Manager::owner)
        assessment.add(Condition::attention, "the parent is behind", "have the owner " + remedy);
    else
        assessment.add(Condition::busy, "the parent is behind");
}

void assess_steps(Assessment& assessment, const ZoneReport& zone, Time now) {
    for (const Step& step : zone.steps) {
        if (step.wait.until || now - step.since < longest_blocked_step)
            assessment.add(Condition::busy, step_note(step));
        else
            assessment.add(Condition::attention, step_note(step),
                           "this step began over a day ago; contact those that it waits for");
    }
}

void assess_sources(Assessment& assessment, const ZoneFacts& zone) {
    for (const ledger::Wiring* wiring :
         {zone.combiner ? &zone.combiner->wiring : nullptr, zone.signer ? &zone.signer->wiring : nullptr})
        if (wiring != nullptr && wiring->source && wiring->state == ledger::SourceState::failing)
            assessment.add(Condition::attention,
                           fmt::format("transfers from {} fail: {}", wiring->source->peer, wiring->problem),
                           "check the way to that provider, or contact it");
}

} // namespace

Assessor::Assessor(const std::vector<PeerReport>& peers, Time now) : now_(now) {
    for (const PeerReport& peer : peers)
        peers_.emplace(peer.identity, peer);
}

Assessment Assessor::assess(const ZoneReport& zone) const {
    const ZoneFacts& facts = zone.facts;
    Assessment assessment;
    if (facts.combiner && !facts.combiner->intent_problem.empty())
        assessment.add(Condition::attention, "the intent is not in force: " + facts.combiner->intent_problem,
                       "have the owner mend the HSYNC and HSYNCPARAM records");
    if (zone.is_member) {
        assess_nameservers(assessment, facts, now_);
        assess_own_signatures(assessment, facts, now_);
        assess_verdicts(assessment, zone);
        for (const auto& [what, remedy, is_overdue] : zone.signer_faults)
            assessment.add(is_overdue ? Condition::attention : Condition::busy, what,
                           is_overdue ? remedy : "");
        assess_steps(assessment, zone, now_);
        for (const Name& member : facts.members())
            if (const auto peer = peers_.find(member); peer != peers_.end())
                assess_peer(assessment, peer->second);
        assess_parent(assessment, zone);
        assess_sources(assessment, facts);
    }
    for (const std::string& wait : zone.waits)
        assessment.add(Condition::busy, wait);
    return assessment;
}

Assessment assess_problems(const std::vector<std::string>& problems) {
    Assessment assessment;
    for (const std::string& problem : problems)
        assessment.add(Condition::attention, problem, "run 'hsync-agent doctor'");
    return assessment;
}

} // namespace hsync::agent
