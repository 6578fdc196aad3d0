#include "signer/signing/plan.h"

#include "common/crypto/rrsig.h"

#include <algorithm>

namespace hsync::signer {
namespace {

Result<std::vector<PlannedKey>> plan_keys(const std::vector<SigningKey>& keys) {
    std::vector<PlannedKey> planned;
    for (const SigningKey& key : keys) {
        if (!key.signs_keys && !key.signs_data) continue;
        const uint16_t tag = key_tag(key.dnskey);
        if (!key.key || key.key->algorithm() != Algorithm{dnskey_algorithm(key.dnskey)})
            return fail("key {} has no private key of its algorithm", tag);
        for (const PlannedKey& other : planned)
            if (other.tag == tag && other.key->algorithm() == key.key->algorithm() &&
                ((other.signs_keys && key.signs_keys) || (other.signs_data && key.signs_data)))
                return fail("two keys with tag {} would sign the same records", tag);
        planned.push_back({key, tag});
    }
    if (std::ranges::none_of(keys, &SigningKey::signs_keys)) return fail("no key signs the DNSKEY RRset");
    if (std::ranges::none_of(keys, &SigningKey::signs_data)) return fail("no key signs the zone's data");
    return planned;
}

bool has_signed(const PlannedKey& key, const Node& apex, RRType type) {
    const std::optional<RRsetView> rrset = apex.find(type);
    if (!rrset || !apex.signatures(type)) return false;
    const Result<Verifier> verifier = Verifier::from_dnskey(key.dnskey);
    bool found = false;
    for_each_rrsig(apex, [&](const Rrsig& rrsig) {
        if (verifier && rrsig.covered == type && rrsig.tag == key.tag)
            found = found || rrsig.verifies(*verifier, apex.owner(), *rrset);
    });
    return found;
}

} // namespace

Result<ZonePlan> make_plan(const SigningRequest& request) {
    const SigningOptions& options = request.options;
    TRY(check_options(options));
    ZonePlan plan{.origin = request.input.origin,
                  .options = options,
                  // RFC 9077
                  .denial_ttl = std::min(request.input.soa_record().ttl, request.input.soa().minimum),
                  .now = request.now,
                  .replace_until = request.now + options.refresh,
                  .meter = request.meter};
    plan.keys = TRY(plan_keys(request.keys));
    if (options.nsec3) {
        TRY(nsec3_owner({}, plan.origin));
        plan.nsec3 = Nsec3Parameters{options.nsec3->iterations, options.nsec3->salt};
        plan.opt_out = options.nsec3->opt_out;
    }
    return plan;
}

void keep_all_signatures(ZonePlan& plan) {
    for (PlannedKey& key : plan.keys)
        key.keeps_key_signatures = key.keeps_data_signatures = true;
}

void keep_proven_signatures(ZonePlan& plan, const Node& previous_apex) {
    for (PlannedKey& key : plan.keys) {
        key.keeps_key_signatures = key.signs_keys && has_signed(key, previous_apex, RRType::DNSKEY);
        key.keeps_data_signatures = key.signs_data && has_signed(key, previous_apex, RRType::SOA);
    }
}

Duration batch_window(const SigningOptions& options, size_t signature_count) {
    constexpr size_t least_batch = 64;
    constexpr size_t most_batches = 256;
    const Duration spread =
        std::max<Duration>(options.jitter, Duration(options.lifetime - options.refresh) / 16);
    return spread / static_cast<int64_t>(std::clamp<size_t>(signature_count / least_batch, 1, most_batches));
}

} // namespace hsync::signer
