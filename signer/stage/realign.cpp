#include "signer/stage/realign.h"

#include "common/crypto/rrsig.h"
#include "signer/rollover/adopt.h"

#include <algorithm>

namespace hsync::signer {
namespace {

bool lists_dnskey(const Node& apex, ByteView dnskey) {
    const auto dnskeys = apex.find(RRType::DNSKEY);
    return dnskeys && dnskeys->contains(dnskey);
}

bool agrees_with(const Key& key, const Node& apex) {
    bool signs_soa = false;
    for_each_rrsig(apex, [&](const Rrsig& rrsig) {
        signs_soa = signs_soa || (rrsig.covered == RRType::SOA && rrsig.tag == key_tag(key.dnskey) &&
                                  rrsig.algorithm == key.algorithm());
    });
    return key.published.present() == lists_dnskey(apex, key.dnskey) && key.signatures.present() == signs_soa;
}

} // namespace

bool was_relayed(const ZoneState& state, const Zone& witness, const Zone& input) {
    const Node apex = witness.apex();
    if (missing_signers(state.ring, apex).empty() && state.ring.signs()) return false;
    if (state.order == Order::sign || state.order == Order::prepare) return false;
    const auto is_shared = [&](const Bytes& dnskey) { return lists_dnskey(apex, dnskey); };
    return state.order == Order::relay_signed ||
           (input.is_signed() && std::ranges::any_of(input.apex().rdatas(RRType::DNSKEY), is_shared));
}

Result<KeyRing> realigned(KeyRing ring, const Zone& witness, const KeyRules& rules, Time now) {
    const Node apex = witness.apex();
    // `zone unsign` has run its course, and was taken back later.
    if (witness.is_signed() && !ring.signs()) ring.unsigning = false;
    if (!ring.signs() || !missing_signers(ring, apex).empty() ||
        std::ranges::all_of(ring.keys, [&](const Key& key) { return agrees_with(key, apex); }))
        return ring;
    if (!witness.is_signed()) return start_afresh(std::move(ring));

    KeyRing adopted = TRY(adopt(set_aside(ring, now), apex, rules, now));
    // Peers' keys must come with the input, or they would pass for present and then time out.
    if (rules.await_peers)
        std::erase_if(adopted.keys, [&](const Key& key) { return !ring.knows(key.dnskey); });
    return adopted;
}

} // namespace hsync::signer
