#include "signer/signing/tally.h"

#include "common/crypto/rrsig.h"

namespace hsync::signer {

namespace {

/// No validator keeps data past its signature's expiry (RFC 4035 5.3.3), so a TTL of years that was given
/// by mistake does not hold up rollovers for that long.
uint32_t longest_cached(const Rrsig& rrsig) {
    return std::min(rrsig.original_ttl, rrsig.expiration - rrsig.inception);
}

} // namespace

SignatureTally::SignatureTally(const Zone& zone, Time now) {
    for (const NodeTree* tree : {&zone.nodes, &zone.nsec3})
        for (const Node& node : *tree)
            add(node, now);
}

void SignatureTally::update(const Zone& before, const Zone& after, Time now) {
    const auto replace = [&](const Node& old_node, const Node& new_node) {
        add(new_node, now);
        remove(old_node, now);
    };
    NodeTree::compare(before.nodes, after.nodes, replace);
    NodeTree::compare(before.nsec3, after.nsec3, replace);
    if (earliest_count_ == 0) *this = SignatureTally(after, now);
}

void SignatureTally::add(const Node& node, Time now) {
    for_each_rrsig(node, [&](const Rrsig& rrsig) {
        const Time expiry = from_signature_time(rrsig.expiration, now);
        if (expiry < earliest_) {
            earliest_ = expiry;
            earliest_count_ = 0;
        }
        if (expiry == earliest_) ++earliest_count_;
        ++ttls_[longest_cached(rrsig)];
        ++count_;
    });
}

void SignatureTally::remove(const Node& node, Time now) {
    for_each_rrsig(node, [&](const Rrsig& rrsig) {
        if (from_signature_time(rrsig.expiration, now) == earliest_) --earliest_count_;
        if (--ttls_[longest_cached(rrsig)] == 0) ttls_.erase(longest_cached(rrsig));
        --count_;
    });
}

} // namespace hsync::signer
