#include "signer/stage/versions.h"

#include "common/dns/nsec3.h"
#include "signer/rollover/publication.h"

#include <algorithm>

namespace hsync::signer {
namespace {

/// A peer's key must not bring in an algorithm that we do not sign with (RFC 4035 2.2), nor the tag of one of
/// ours.
bool goes_with(const Bytes& dnskey, const std::vector<Bytes>& ours) {
    const auto is_twin = [&](const Bytes& own) { return key_tag(own) == key_tag(dnskey) && own != dnskey; };
    return std::ranges::count(ours, dnskey_algorithm(dnskey), dnskey_algorithm) > 0 &&
           std::ranges::none_of(ours, is_twin);
}

Result<ApexKeys> apex_keys_of(const Zone& input, const SigningPlan& plan) {
    ApexKeys apex{.withdrawn = plan.ring.former, .drop_input_keys = input.is_signed()};
    apex.ttl =
        static_cast<uint32_t>(plan.policy->dnskey_ttl.value_or(Seconds(input.soa_record().ttl)).count());
    for (const Key& key : plan.ring.keys) {
        // A key without a private half may be another provider's, which stays for as long as the input has
        // it.
        if (key.published.present())
            apex.dnskeys.push_back(key.dnskey);
        else if (!key.material.secret.empty())
            apex.withdrawn.push_back(key.dnskey);
    }
    for (Bytes& dnskey : input.apex().rdatas(RRType::DNSKEY))
        if (plan.rules.await_peers && !goes_with(dnskey, apex.dnskeys))
            apex.withdrawn.push_back(std::move(dnskey));
    const ParentRequest request = parent_request(plan.ring, plan.rules);
    if (request.remove_all) {
        apex.cds = {{0, 0, 0, 0, 0}};
        apex.cdnskeys = {{0, 0, 3, 0, 0}};
    }
    for (const Bytes& dnskey : request.dnskeys) {
        Bytes ds = TRY(make_ds(input.origin, dnskey, plan.policy->cds_digest));
        apex.cds.push_back(std::move(ds));
        apex.cdnskeys.push_back(dnskey);
    }
    return apex;
}

std::vector<SigningKey> signing_keys_of(const KeyRing& ring) {
    std::vector<SigningKey> keys;
    for (const Key& key : ring.keys) {
        const bool signs_keys = key.signs_keys() && key.published.present();
        if (signs_keys || key.signatures.present())
            keys.push_back({nullptr, key.dnskey, signs_keys, key.signatures.present()});
    }
    return keys;
}

Result<> open_signing_key(SigningKey& signing, const SigningPlan& plan, Trial trial) {
    const Key& key = *std::ranges::find(plan.ring.keys, signing.dnskey, &Key::dnskey);
    auto& opened = (*plan.open_keys)[key.id];
    if (!opened) opened = TRY(open_key(key, *plan.tokens, trial));
    signing.key = opened;
    return {};
}

SigningOptions signing_options_of(NameView zone, const Policy& policy) {
    SigningOptions options = policy.signing;
    // A salt is public, and has only to differ between zones. Derived from the name, it cannot get lost.
    if (options.nsec3)
        options.nsec3->salt =
            to_bytes(ByteView(Nsec3Parameters().hash(zone)).first(policy.nsec3_salt_length));
    return options;
}

bool floor_applies(std::optional<uint32_t> floor, const std::optional<Zone>& output) {
    return floor && (!output || !serial_after(output->serial(), *floor));
}

void raise_to_ttls_of(ServedTtls& ttls, const Zone& zone) {
    // Without a DNSKEY RRset, it is its denial that caches hold.
    const Node apex = zone.apex();
    const auto dnskeys = apex.find(RRType::DNSKEY);
    ttls.dnskey = std::max(ttls.dnskey, Seconds(dnskeys ? dnskeys->ttl() : zone.soa_record().ttl));
    const bool is_signed = zone.is_signed();
    for (const Node& node : zone.nodes)
        for (const RRsetView rrset : node.rrsets())
            if (!is_signed || rrset.type() == RRType::RRSIG)
                ttls.data = std::max(ttls.data, Seconds(rrset.ttl()));
}

} // namespace

Result<SigningRequest> signing_request(const Versions& versions, const SigningPlan& plan, Time now) {
    SigningRequest request{.input = versions.input,
                           .previous_input = versions.previous_input,
                           .previous_output = versions.previous_output,
                           .memo = plan.memo,
                           .options = signing_options_of(versions.input.origin, *plan.policy),
                           .resign_all = plan.resign_all,
                           .now = now};
    request.apex = TRY(apex_keys_of(versions.input, plan));
    request.keys = signing_keys_of(plan.ring);
    if (floor_applies(plan.serial_floor, versions.previous_output)) {
        // Sign as if the last output had had that serial.
        request.previous_output = versions.input;
        request.previous_output->set_serial(plan.serial_floor.value_or(0));
        request.previous_input.reset();
        request.memo.reset();
        request.resign_all = true;
    }
    return request;
}

Result<SignedZone> make_signed_version(const Versions& versions, const SigningPlan& plan, Time now) {
    SigningRequest request = TRY(signing_request(versions, plan, now));
    request.meter = plan.meter;
    // With no signature to keep, each key makes some now, and those are verified.
    const Trial trial =
        versions.previous_output && versions.previous_output->is_signed() ? Trial::now : Trial::by_caller;
    for (SigningKey& key : request.keys)
        TRY(open_signing_key(key, plan, trial));
    std::erase_if(*plan.open_keys, [&](const auto& entry) {
        return std::ranges::count(request.keys, entry.second, &SigningKey::key) == 0;
    });
    return sign_zone(request);
}

Zone make_relayed_version(const Versions& versions, std::optional<uint32_t> serial_floor) {
    const std::optional<Zone>& previous = versions.previous_output;
    Zone output = versions.input;
    const bool floored = floor_applies(serial_floor, previous);
    const std::optional<uint32_t> last = floored || !previous ? serial_floor : previous->serial();
    if (output.is_signed() || !last || serial_after(output.serial(), *last)) return output;
    const auto unchanged = [&] { return !floored && previous && same_but_for_serial(output, *previous); };
    if (!unchanged())
        output.nodes.set(output.origin, NodeBuilder(output.apex()).remove(RRType::ZONEMD).build());
    if (previous && unchanged()) return *previous;
    output.set_serial(next_serial(output.serial(), last));
    return output;
}

ServedTtls earlier_ttls(const Versions& versions) {
    ServedTtls ttls;
    if (versions.previous_output) raise_to_ttls_of(ttls, *versions.previous_output);
    if (versions.input.is_signed() || !versions.previous_output) raise_to_ttls_of(ttls, versions.input);
    return ttls;
}

} // namespace hsync::signer
