#include "signer/signing/sign_zone.h"

#include "signer/checks/signatures.h"
#include "signer/checks/structure.h"
#include "signer/signing/apex.h"
#include "signer/signing/incremental.h"
#include "signer/signing/node_signer.h"
#include "signer/signing/tally.h"
#include "signer/signing/whole_zone.h"

#include <algorithm>

namespace hsync::signer {

/// What every name's records depend on. While it stays the same, only changed names need work.
struct SigningRecipe {
    /// DNSKEY, signs keys, signs data.
    std::set<std::tuple<Bytes, bool, bool>> keys;
    std::optional<Nsec3Options> nsec3;
    uint32_t denial_ttl = 0;

    bool operator==(const SigningRecipe&) const = default;
};

struct SigningMemo {
    SigningRecipe recipe;
    Zone source;
    Zone output;
    SignatureTally tally;
    Time latest_inception;
};

namespace {

SigningRecipe recipe_of(const ZonePlan& plan) {
    SigningRecipe recipe{.nsec3 = plan.options.nsec3, .denial_ttl = plan.denial_ttl};
    for (const PlannedKey& key : plan.keys)
        recipe.keys.emplace(key.dnskey, key.signs_keys, key.signs_data);
    return recipe;
}

/// One call of sign_zone.
class Signing {
public:
    Signing(const SigningRequest& request, ZonePlan plan)
        : request_(request), plan_(std::move(plan)),
          previous_(request.previous_output.value_or(Zone{.origin = request.input.origin})),
          memo_(request.memo && request.memo->output.is_copy_of(previous_) ? request.memo.get() : nullptr),
          tally_(memo_ != nullptr ? memo_->tally : SignatureTally(previous_, request.now)) {
        if (refresh_is_due()) plan_.replace_until += batch_window(plan_.options, tally_.count());
    }

    Result<SignedZone> run() {
        // Under the old serial, a zone that needs no change comes out as it was.
        const bool keeps_serial =
            request_.previous_output &&
            (!request_.previous_input || request_.previous_input->serial() == request_.input.serial());
        const uint32_t serial = choose_serial(request_);
        source_ = with_own_apex(request_, keeps_serial ? previous_.serial() : serial);
        const std::optional<Agenda> agenda = make_agenda();
        Zone zone = TRY(agenda ? sign_changes(plan_, source_, previous_, *agenda)
                               : sign_whole_zone(plan_, source_, previous_));
        if (keeps_serial && same_but_for_serial(previous_, zone)) return outcome(previous_, 0);

        if (keeps_serial)
            TRY(replace_at_apex(zone, RRType::SOA, with_serial(zone.soa_record().rdata, serial)));
        if (plan_.options.zonemd) {
            const Bytes digest = TRY(make_zonemd(zone, *plan_.options.zonemd));
            TRY(replace_at_apex(zone, RRType::ZONEMD, digest));
        }
        const size_t new_signatures =
            TRY(check(zone, agenda.has_value()).within("the signed zone failed a check"));
        tally_.update(previous_, zone, plan_.now);
        return outcome(zone, new_signatures);
    }

private:
    bool refresh_is_due() const { return tally_.earliest_expiry() <= plan_.replace_until; }

    /// Also settles which signatures may be kept. Nothing means the whole zone.
    std::optional<Agenda> make_agenda() {
        // An upstream's signatures, which we relayed, are nothing that we have checked.
        const bool relayed = request_.previous_input && request_.previous_input->apex() == previous_.apex();
        if (request_.resign_all || relayed) return std::nullopt;
        // After the clock is set back, signatures from the future may be anywhere.
        if (memo_ == nullptr || memo_->recipe != recipe_of(plan_) || memo_->latest_inception > plan_.now) {
            keep_proven_signatures(plan_, previous_.apex());
            return std::nullopt;
        }
        keep_all_signatures(plan_);
        std::optional<Agenda> agenda = find_changes(memo_->source, source_);
        if (agenda && refresh_is_due()) add_due_signatures(*agenda, plan_, previous_);
        return agenda;
    }

    /// For SOA and ZONEMD, which have one record each and the same TTL.
    Result<> replace_at_apex(Zone& zone, RRType type, const Bytes& rdata) {
        keep_all_signatures(plan_);
        const Node apex =
            NodeBuilder(zone.apex()).remove(RRType::RRSIG).set(type, zone.soa_record().ttl, {rdata}).build();
        const std::vector<Node> nodes =
            TRY(sign_drafts(plan_, zone.nodes, 1, [&](size_t) { return Draft{apex}; }));
        zone.nodes.set(zone.origin, nodes.front());
        return {};
    }

    /// Yields the number of new signatures.
    Result<size_t> check(const Zone& zone, bool only_changes) const {
        const Expectation expected{request_.keys, plan_.options.nsec3, plan_.now};
        TRY(only_changes ? check_changed_structure(previous_, zone, expected)
                         : check_structure(zone, expected));
        return verify_new_signatures(previous_, zone, request_.keys,
                                     plan_.options.verify_all ? Scrutiny::all : Scrutiny::sample);
    }

    SignedZone outcome(const Zone& zone, size_t new_signatures) const {
        const Time kept_inception =
            memo_ != nullptr ? std::min(memo_->latest_inception, plan_.now) : plan_.now;
        const Time latest_inception = std::max(kept_inception, plan_.now - plan_.options.inception_offset);
        return {.zone = zone,
                .next_refresh = tally_.earliest_expiry() - plan_.options.refresh,
                .earliest_expiry = tally_.earliest_expiry(),
                .max_ttl = tally_.max_ttl(),
                .signature_count = tally_.count(),
                .new_signature_count = new_signatures,
                .memo = std::make_shared<SigningMemo>(
                    SigningMemo{recipe_of(plan_), source_, zone, tally_, latest_inception})};
    }

    const SigningRequest& request_;
    ZonePlan plan_;
    /// Empty if there is none.
    Zone previous_;
    const SigningMemo* memo_;
    SignatureTally tally_;
    Zone source_;
};

} // namespace

Result<SignedZone> sign_zone(const SigningRequest& request) {
    ZonePlan plan = TRY(make_plan(request));
    return Signing(request, std::move(plan)).run();
}

} // namespace hsync::signer
