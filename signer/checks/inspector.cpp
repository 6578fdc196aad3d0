#include "signer/checks/inspector.h"

#include "common/base/encoding.h"
#include "common/crypto/rrsig.h"

#include <bit>

namespace hsync::signer {
namespace {

/// Nothing if the bitmap is malformed.
std::optional<std::vector<RRType>> listed_types(ByteView bitmap) {
    std::vector<RRType> types;
    Reader reader(bitmap);
    while (!reader.rest().empty()) {
        const size_t window = reader.u8();
        const ByteView octets = reader.take(reader.u8());
        if (octets.empty() || octets.size() > 32 || octets.back() == 0) return std::nullopt;
        for (size_t index = 0; index < octets.size(); ++index) {
            for (uint8_t bits = octets[index]; bits != 0; bits ^= std::bit_floor(bits))
                types.push_back(static_cast<RRType>(window * 256 + index * 8 +
                                                    static_cast<size_t>(std::countl_zero(bits))));
        }
    }
    return types;
}

/// The RDATA of an RRset that has exactly one record; otherwise empty.
ByteView sole_rdata(const Node& node, RRType type) {
    const std::optional<RRsetView> rrset = node.find(type);
    return rrset && rrset->count() == 1 ? rrset->first() : ByteView();
}

} // namespace

Inspector::Inspector(const Zone& zone, const Expectation& expected) : zone_(zone), now_(expected.now) {
    for (const SigningKey& key : expected.keys)
        keys_.push_back({key_tag(key.dnskey), dnskey_algorithm(key.dnskey), key.signs_keys, key.signs_data});
    if (!expected.nsec3) return;
    uses_nsec3_ = true;
    opt_out_ = expected.nsec3->opt_out;
    parameters_ = {expected.nsec3->iterations, expected.nsec3->salt};
    nsec3_head_ = parameters_.rdata(opt_out_ ? nsec3_opt_out_flag : 0);
}

bool Inspector::is_delegation(const Node& node) const {
    return node.has(RRType::NS) && node.owner().wire().size() > zone_.origin.wire().size();
}

bool Inspector::is_cut(const Node& node) const {
    return is_delegation(node) || node.has(RRType::DNAME);
}

Node Inspector::cut_above(NameView name) const {
    if (!name.is_below(zone_.origin)) return {};
    if (Node higher = cut_above(name.parent())) return higher;
    const Node parent = zone_.nodes.find(name.parent());
    return is_cut(parent) ? parent : Node();
}

Result<> Inspector::check_denial_kind() const {
    const Node apex = zone_.apex();
    if (!uses_nsec3_ && (apex.has(RRType::NSEC3PARAM) || !zone_.nsec3.empty()))
        return fail("the zone has NSEC3 or NSEC3PARAM records, but is to use NSEC");
    if (uses_nsec3_ && !same_bytes(sole_rdata(apex, RRType::NSEC3PARAM), parameters_.rdata(0)))
        return fail("the NSEC3PARAM is missing or has the wrong parameters");
    return {};
}

Result<> Inspector::check_node(const Node& node, bool hidden) const {
    if (!node.owner().is_within(zone_.origin)) return fail("{} is outside the zone", node.owner());
    if (hidden || uses_nsec3_) {
        if (node.has(RRType::NSEC)) return fail("{} has an NSEC, but should not", node.owner());
    } else {
        Reader reader(sole_rdata(node, RRType::NSEC));
        if (!NameView::read(reader)) return fail("{} does not have exactly one NSEC", node.owner());
        TRY(check_bitmap(node.owner(), node, reader.rest()));
    }
    return check_signatures(node, hidden);
}

Result<> Inspector::check_signatures(const Node& node, bool hidden) const {
    const bool delegation = is_delegation(node);
    const auto is_ours = [&](RRType type) {
        return !hidden && (!delegation || type == RRType::DS || type == RRType::NSEC);
    };
    for (const RRsetView rrset : node.rrsets()) {
        if (rrset.type() != RRType::RRSIG) {
            if (is_ours(rrset.type())) TRY(check_rrset_signatures(node, rrset));
        } else if (!is_ours(rrset.covered()) || !node.has(rrset.covered())) {
            return fail("{} {} has a signature, but is not authoritative data", node.owner(),
                        to_text(rrset.covered()));
        }
    }
    return {};
}

Result<> Inspector::check_rrset_signatures(const Node& node, RRsetView rrset) const {
    const std::optional<RRsetView> signatures = node.signatures(rrset.type());
    if (!signatures) return fail("{} {} is not signed", node.owner(), to_text(rrset.type()));
    const bool over_keys = is_key_type(rrset.type()) && node.owner() == zone_.origin;
    const auto fits = [&](const Rrsig& rrsig, const Key& key) {
        return rrsig.tag == key.tag && rrsig.algorithm == key.algorithm && rrsig.signer == zone_.origin &&
               rrsig.labels == signed_labels(node.owner()) && rrsig.original_ttl == rrset.ttl() &&
               signatures->ttl() == rrset.ttl() && from_signature_time(rrsig.inception, now_) <= now_ &&
               from_signature_time(rrsig.expiration, now_) > now_;
    };
    size_t wanted = 0;
    for (const Key& key : keys_) {
        if (!(over_keys ? key.signs_keys : key.signs_data)) continue;
        ++wanted;
        bool found = false;
        for (const ByteView rdata : signatures->rdatas())
            found = found || fits(Rrsig::read(rdata), key);
        if (!found)
            return fail("{} {} has no current signature by key {}", node.owner(), to_text(rrset.type()),
                        key.tag);
    }
    if (signatures->count() == wanted) return {};
    return fail("{} {} has a signature by a key that is not to sign it", node.owner(), to_text(rrset.type()));
}

Result<> Inspector::check_bitmap(NameView name, const Node& node, ByteView bitmap) const {
    const bool delegation = is_delegation(node);
    std::vector<RRType> present;
    for (const RRsetView rrset : node.rrsets()) {
        const RRType type = rrset.type();
        if (delegation && type != RRType::NS && type != RRType::DS && !is_signer_made(type)) continue;
        if (present.empty() || present.back() != type) present.push_back(type);
    }
    if (listed_types(bitmap) == present) return {};
    return fail("the type bitmap for {} does not list the types that are there", name);
}

NameView Inspector::nsec_next(const Node& node) {
    Reader reader(sole_rdata(node, RRType::NSEC));
    return NameView::read(reader).value_or(NameView());
}

Result<> Inspector::check_nsec_link(const Node& node) const {
    const NameView next = nsec_next(node);
    const auto is_hidden_here = [&](NameView name) { return is_cut(node) && name.is_below(node.owner()); };
    const NodeTree::Cursor gap_end = next == zone_.origin ? zone_.nodes.last() : zone_.nodes.before(next);
    if (zone_.nodes.find(next) && !is_hidden_here(next) && gap_end &&
        (gap_end->owner() == node.owner() || is_hidden_here(gap_end->owner())))
        return {};
    return fail("the NSEC of {} points to {}, which is not the next name", node.owner(), next);
}

Result<Name> Inspector::hashed_owner(NameView name) const {
    return nsec3_owner(parameters_.hash(name), zone_.origin);
}

bool Inspector::needs_nsec3(const Node& node) const {
    return !opt_out_ || !is_delegation(node) || node.has(RRType::DS);
}

ByteView Inspector::nsec3_types(const Node& node) const {
    Reader reader(sole_rdata(node, RRType::NSEC3));
    reader.take(nsec3_head_.size());
    reader.take(reader.u8());
    return reader.rest();
}

Result<> Inspector::check_nsec3_of(NameView name, const Node& node) const {
    const Name owner = TRY(hashed_owner(name));
    const Node record = zone_.nsec3.find(owner);
    if (!record) return fail("{} has no NSEC3", name);
    return check_bitmap(name, node, nsec3_types(record));
}

Result<> Inspector::check_nsec3_record(const Node& node, const Node& following) const {
    Reader reader(sole_rdata(node, RRType::NSEC3));
    if (!same_bytes(reader.take(nsec3_head_.size()), nsec3_head_))
        return fail("{} does not have exactly one NSEC3 with the zone's parameters", node.owner());
    if (to_base32hex(reader.take(reader.u8())) != following.owner().first_label())
        return fail("the NSEC3 at {} does not point to the next hash", node.owner());
    return check_signatures(node, false);
}

} // namespace hsync::signer
