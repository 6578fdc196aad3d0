#include "combiner/merge/merge.h"

#include "combiner/merge/nameservers.h"
#include "combiner/policy/edit_policy.h"
#include "common/base/text.h"

#include <algorithm>

namespace hsync::combiner {
namespace {

using ledger::Outcome;

Conditions conditions_for(const MergeInput& input) {
    const Intent intent = input.mandate.intent.value_or(Intent());
    return {.zone_signed = input.zone.is_signed() || !input.mandate.signers().empty(),
            .we_sign = input.mandate.roles_in_force(input.identity).signer,
            .nsmgmt = intent.nsmgmt,
            .parentsync = intent.parentsync};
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
        const Conditions conditions = conditions_for(input);
        for (const auto& [origin, held] : input.contributions) {
            for (const Record& record : held.contribution.records) {
                verdicts_[origin].try_emplace(record.type);
                if (!may_apply(record.type, conditions))
                    hold(origin, record.type, why_not_applied(record.type, conditions));
                else if (const Result<> entitled = check_role(origin, record.type); !entitled)
                    hold(origin, record.type, entitled.error().message);
            }
        }
    }

    /// The keys of the upstream that signed the input stay until every signer has told us its own.
    void drop_upstream_records() {
        apex_.remove(RRType::CDS).remove(RRType::CDNSKEY).remove(RRType::CSYNC);
        if (missing(mandate_.signers(), RRType::DNSKEY).empty()) apex_.remove(RRType::DNSKEY);
    }

    Merged finish() && {
        add_to_apex(RRType::DNSKEY);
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
        const bool for_servers = type == RRType::NS || type == RRType::A || type == RRType::AAAA;
        if (for_servers && !mandate_.servers().contains(origin))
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

    /// A parent replaces its DS set with this, so a partial one would evict a signer.
    void merge_parent_request(RRType type) {
        const std::vector<Record> records = applied_records(type);
        const auto differs = [&](const Record& record) { return record.rdata != records.front().rdata; };
        if (const std::string absent = missing(mandate_.signers(), type); !absent.empty())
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

    /// True if the providers' NS records are, or have been, in place of the owner's.
    bool merge_nameservers() {
        Zone with_addresses = zone_;
        for (const Name& origin : applying(RRType::NS)) {
            const Held& held = input_.contributions.at(origin);
            if (const Result<> usable = check_nameservers(held, with_addresses, mandate_))
                add_addresses(with_addresses, held);
            else
                hold(origin, RRType::NS, usable.error().message);
        }
        if (const std::string absent = missing(mandate_.servers(), RRType::NS);
            !absent.empty() && !mandate_.ns_taken_over)
            hold_all(RRType::NS, "the owner's NS records stay while we wait for " + absent);
        for (const RRType type : {RRType::A, RRType::AAAA})
            for (const Name& origin : applying(type))
                if (!applies(origin, RRType::NS)) hold(origin, type, "its NS records are not applied");

        if (applying(RRType::NS).empty()) return mandate_.ns_taken_over;
        replace_at_apex(RRType::NS);
        zone_ = std::move(with_addresses);
        return true;
    }

    const MergeInput& input_;
    const Mandate& mandate_;
    Zone zone_;
    NodeBuilder apex_;
    Verdicts verdicts_;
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
