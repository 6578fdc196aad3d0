#include "combiner/merge/merge.h"

#include "combiner/merge/nameservers.h"
#include "combiner/policy/edit_policy.h"
#include "common/base/text.h"
#include "common/dns/address_type.h"

#include <algorithm>

namespace hsync::combiner {
namespace {

using ledger::Outcome;

constexpr const char* leaving = "its provider is leaving";

Conditions conditions_for(const MergeInput& input) {
    const Intent intent = input.mandate.intent.value_or(Intent());
    const auto& guidance = input.mandate.guidance;
    const bool relayed = input.zone.is_signed() && guidance && guidance->relay_feed;
    return {.zone_signed = input.zone.is_signed() || !input.mandate.signers().empty(),
            .we_sign = input.mandate.roles_in_force(input.identity).signer && !relayed,
            .nsmgmt = intent.nsmgmt,
            .parentsync = intent.parentsync};
}

/// While others wind their signing down, our copy can only be served as the unsigned zone. If our agent is
/// away, that may be at once, so the copy must not bring the owner's NS RRset back.
Conditions nameserver_conditions_for(const MergeInput& input) {
    Conditions conditions = conditions_for(input);
    const Mandate& mandate = input.mandate;
    if (mandate.ns_taken_over && mandate.intent && !mandate.intent->has_signers() && !conditions.we_sign)
        conditions.zone_signed = input.zone.is_signed();
    return conditions;
}

bool is_for_nameservers(RRType type) {
    return type == RRType::NS || is_address_type(type);
}

/// The CDS or CDNSKEY of RFC 8078 that asks the parent to remove all DS records.
bool is_delete_request(const Record& record) {
    return record.rdata[record.type == RRType::CDS ? 2 : 3] == 0;
}

/// Edits a zone type by type. Each contribution starts out as applied, and is held back with a reason.
class Merger {
public:
    Merger(const MergeInput& input, Zone base)
        : input_(input), mandate_(input.mandate), zone_(std::move(base)), apex_(zone_.apex()) {
        const Conditions general = conditions_for(input);
        const Conditions for_nameservers = nameserver_conditions_for(input);
        for (const auto& [origin, held] : input.contributions) {
            for (const Record& record : held.contribution.records) {
                const Conditions& conditions = is_for_nameservers(record.type) ? for_nameservers : general;
                verdicts_[origin].try_emplace(record.type);
                if (!may_apply(record.type, conditions))
                    hold(origin, record.type, why_not_applied(record.type, conditions));
                else if (const Result<> entitled = check_role(origin, record.type); !entitled)
                    hold(origin, record.type, entitled.error().message);
            }
        }
    }

    /// The keys of the upstream that signed the input stay until every signer has told us its own. Under an
    /// agent they stay for as long as the upstream has them, since it may be no provider and still be in
    /// caches.
    void drop_upstream_records() {
        apex_.remove(RRType::CDS).remove(RRType::CDNSKEY).remove(RRType::CSYNC);
        if (!mandate_.guidance && missing(mandate_.signers(), RRType::DNSKEY).empty())
            apex_.remove(RRType::DNSKEY);
    }

    Merged finish() && {
        merge_keys();
        hold_leavers(RRType::KEY);
        hold_leavers(RRType::CSYNC);
        add_to_apex(RRType::KEY);
        merge_parent_request(RRType::CDS);
        merge_parent_request(RRType::CDNSKEY);
        merge_csync();
        const bool ns_taken_over = merge_nameservers();
        if (Node apex = apex_.build(); apex != zone_.apex()) zone_.nodes.set(zone_.origin, std::move(apex));
        for (const auto& [origin, held] : input_.contributions)
            for (const auto& [type, reason] : held.rejected)
                verdicts_[origin][type] = {Outcome::rejected, reason};
        return {std::move(zone_), std::move(verdicts_), ns_taken_over};
    }

private:
    Result<> check_role(const Name& origin, RRType type) const {
        const Roles roles = mandate_.roles_in_force(origin);
        if (!roles.server && !roles.signer) return fail("its provider neither serves nor signs the zone");
        const bool for_signers = type == RRType::DNSKEY || type == RRType::CDS || type == RRType::CDNSKEY;
        if (for_signers && !roles.signer) return fail("its provider does not sign the zone");
        if (is_for_nameservers(type) && !roles.server && !mandate_.servers().contains(origin))
            return fail("its provider does not serve the zone");
        return {};
    }

    void hold(const Name& origin, RRType type, const std::string& reason) {
        if (applies(origin, type)) verdicts_[origin][type] = {Outcome::persisted_not_applied, reason};
    }

    void hold_all(RRType type, const std::string& reason) {
        for (const Name& origin : applying(type))
            hold(origin, type, reason);
    }

    bool applies(const Name& origin, RRType type) const {
        const auto found = verdicts_.find(origin);
        return found != verdicts_.end() && found->second.contains(type) &&
               found->second.at(type).outcome == Outcome::applied;
    }

    /// In canonical order of identity, which is how every provider settles a conflict alike.
    std::vector<Name> applying(RRType type) const {
        std::vector<Name> origins;
        for (const auto& entry : verdicts_)
            if (applies(entry.first, type)) origins.push_back(entry.first);
        return origins;
    }

    std::vector<Record> applied_records(RRType type) const {
        std::vector<Record> records;
        for (const Name& origin : applying(type))
            std::ranges::move(input_.contributions.at(origin).of_type(type), std::back_inserter(records));
        return records;
    }

    /// Those of `expected` from whom nothing of the type applies, as text.
    std::string missing(const std::set<Name>& expected, RRType type) const {
        std::vector<std::string> names;
        for (const Name& origin : expected)
            if (!applies(origin, type)) names.push_back(origin.text());
        return join(names, ", ");
    }

    void add_to_apex(RRType type) {
        for (const Record& record : applied_records(type))
            apex_.add(type, record.ttl, record.rdata);
    }

    void replace_at_apex(RRType type) {
        if (!applying(type).empty()) apex_.remove(type);
        add_to_apex(type);
    }

    /// An external signer is not sent its own. The agent reads them from that signer's output, so one that
    /// came back in this way might never leave.
    std::vector<Record> keys_for_signer() const {
        const bool is_external = mandate_.guidance && mandate_.guidance->external_signer;
        std::vector<Record> keys;
        for (const Name& origin : applying(RRType::DNSKEY))
            if (!is_external || origin != input_.identity)
                std::ranges::move(input_.contributions.at(origin).of_type(RRType::DNSKEY),
                                  std::back_inserter(keys));
        return keys;
    }

    /// Some validators give up on a tag that two keys share. So of two such keys, only one that is out
    /// already goes in, and the agents have the other made again.
    void merge_keys() {
        const std::vector<Record> keys = applied_records(RRType::DNSKEY);
        const Node earlier = input_.previous_output ? input_.previous_output->apex() : Node();
        const auto out = earlier.find(RRType::DNSKEY);
        for (const Record& key : keys_for_signer()) {
            const auto is_twin = [&, tag = key_tag(key.rdata)](const Record& other) {
                return key_tag(other.rdata) == tag && other.rdata != key.rdata;
            };
            if ((out && out->contains(key.rdata)) || std::ranges::none_of(keys, is_twin))
                apex_.add(key.type, key.ttl, key.rdata);
        }
    }

    /// The signers in force that the owner has not dropped.
    std::set<Name> staying_signers() const {
        std::set<Name> signers = mandate_.signers();
        std::erase_if(signers, [&](const Name& signer) { return !mandate_.roles_intended(signer).signer; });
        return signers;
    }

    /// A leaver's agent may be gone, so it does not speak to the parent, unless the zone is going unsigned.
    void hold_leavers(RRType type) {
        for (const Name& origin : applying(type)) {
            const bool winds_down = mandate_.roles_in_force(origin).signer && staying_signers().empty();
            if (!mandate_.roles_intended(origin).any() && !winds_down) hold(origin, type, leaving);
        }
    }

    /// Whether a request names one of the signer's keys, if it has any.
    bool covers(const std::vector<Record>& request, const Name& signer) const {
        const auto held = input_.contributions.find(signer);
        const auto keys =
            held == input_.contributions.end() ? std::vector<Record>() : held->second.of_type(RRType::DNSKEY);
        return keys.empty() || std::ranges::any_of(keys, [&](const Record& key) {
                   return std::ranges::any_of(request, [&](const Record& record) {
                       return record.type == RRType::CDS ? ds_matches(record.rdata, zone_.origin, key.rdata)
                                                         : record.rdata == key.rdata;
                   });
               });
    }

    /// A parent replaces its DS set with this, so a partial one would evict a signer. A leaver's own is not
    /// waited for: it counts only if the others do not cover it, or if it asks for the end of all signing.
    void merge_parent_request(RRType type) {
        const std::set<Name> staying = staying_signers();
        std::vector<Record> of_stayers;
        for (const Name& origin : applying(type))
            if (staying.contains(origin))
                std::ranges::move(input_.contributions.at(origin).of_type(type),
                                  std::back_inserter(of_stayers));
        std::set<Name> awaited = staying;
        for (const Name& signer : mandate_.signers()) {
            if (staying.contains(signer)) continue;
            const bool deletes = applies(signer, type) &&
                                 is_delete_request(input_.contributions.at(signer).of_type(type).front());
            if (!staying.empty() && !covers(of_stayers, signer))
                awaited.insert(signer);
            else if (!staying.empty() || !deletes)
                hold(signer, type, leaving);
        }

        const std::vector<Record> records = applied_records(type);
        const auto differs = [&](const Record& record) { return record.rdata != records.front().rdata; };
        if (const std::string absent = missing(awaited, type); !absent.empty())
            hold_all(type, "waiting for " + absent);
        else if (std::ranges::any_of(records, is_delete_request) && std::ranges::any_of(records, differs))
            hold_all(type, "not all signers ask for the DS to be deleted");
        replace_at_apex(type);
    }

    /// A parent ignores a CSYNC RRset of more than one record.
    void merge_csync() {
        const std::vector<Name> origins = applying(RRType::CSYNC);
        const std::vector<Record> records = applied_records(RRType::CSYNC);
        for (size_t i = 1; i < origins.size(); ++i)
            if (records[i].rdata != records[0].rdata)
                hold(origins[i], RRType::CSYNC, fmt::format("the CSYNC of {} is in use", origins[0]));
        replace_at_apex(RRType::CSYNC);
    }

    /// Adds one provider's admitted nameservers. One that does not fit leaves the others in place.
    void take_nameservers(const Name& origin, Zone& with_addresses, std::vector<Record>& nameservers) {
        const Held& held = input_.contributions.at(origin);
        const auto misfits = misfits_of(held, with_addresses, mandate_);
        const Held admitted = admitted_part(held, mandate_, misfits);
        const std::vector<Record> records = admitted.of_type(RRType::NS);
        if (records.empty())
            return hold(origin, RRType::NS,
                        misfits.empty() ? "its nameservers are not yet seen to serve the zone"
                                        : misfits.begin()->second);
        if (!misfits.empty()) partly_applied_[origin] = misfits.begin()->second;
        add_addresses(with_addresses, admitted);
        nameservers.insert(nameservers.end(), records.begin(), records.end());
    }

    /// True if the providers' NS records are, or have been, in place of the owner's.
    bool merge_nameservers() {
        Zone with_addresses = zone_;
        std::vector<Record> nameservers;
        const std::set<Name> servers = mandate_.servers();
        for (const Name& origin : applying(RRType::NS))
            if (servers.contains(origin)) take_nameservers(origin, with_addresses, nameservers);
        // The last servers to leave stay until there is another.
        const bool leavers_stay = nameservers.empty() && mandate_.ns_taken_over;
        for (const Name& origin : applying(RRType::NS)) {
            if (servers.contains(origin)) continue;
            if (leavers_stay)
                take_nameservers(origin, with_addresses, nameservers);
            else
                hold(origin, RRType::NS, leaving);
        }
        if (const std::string absent = missing(servers, RRType::NS);
            !absent.empty() && !mandate_.ns_taken_over)
            hold_all(RRType::NS, "the owner's NS records stay while we wait for " + absent);
        for (const RRType type : {RRType::A, RRType::AAAA})
            for (const Name& origin : applying(type))
                if (!applies(origin, RRType::NS)) hold(origin, type, "its NS records are not applied");

        if (applying(RRType::NS).empty()) return mandate_.ns_taken_over;
        for (const auto& [origin, reason] : partly_applied_)
            for (const RRType type : {RRType::NS, RRType::A, RRType::AAAA})
                hold(origin, type, reason + "; its other nameservers are applied");
        apex_.remove(RRType::NS);
        for (const Record& record : nameservers)
            apex_.add(RRType::NS, record.ttl, record.rdata);
        zone_ = std::move(with_addresses);
        return true;
    }

    const MergeInput& input_;
    const Mandate& mandate_;
    Zone zone_;
    NodeBuilder apex_;
    Verdicts verdicts_;
    /// Why some of a provider's nameservers are left out.
    std::map<Name, std::string> partly_applied_;
};

/// Any change, if only of the serial, would make the owner's ZONEMD wrong.
Zone with_serial_and_true_digest(Zone zone, const MergeInput& input) {
    Zone result = with_forward_serial(zone, input.previous_output);
    if (result.is_copy_of(input.zone) || !zone.apex().has(RRType::ZONEMD)) return result;
    zone.nodes.set(zone.origin, NodeBuilder(zone.apex()).remove(RRType::ZONEMD).build());
    return with_forward_serial(std::move(zone), input.previous_output);
}

} // namespace

Merged merge(const MergeInput& input) {
    std::optional<Stripped> stripped;
    if (input.zone.is_signed() && conditions_for(input).we_sign)
        stripped = strip(input.zone, input.previous_stripped);

    Merger merger(input, stripped ? stripped->bare : input.zone);
    if (stripped) merger.drop_upstream_records();
    Merged merged = std::move(merger).finish();
    merged.stripped = std::move(stripped);
    if (!merged.zone.is_signed()) merged.zone = with_serial_and_true_digest(std::move(merged.zone), input);
    return merged;
}

} // namespace hsync::combiner
