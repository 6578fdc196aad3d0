#include "agent/process/sample.h"

#include "common/crypto/rrsig.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// Answers come from other people's servers, and all that is read here is kept for a TTL.
constexpr size_t most_sampled_records = 64;
/// Of a DNSKEY or a DS, before the key or the digest.
constexpr size_t key_header_size = 4;

Signers signers_of(const Node& apex, RRType type, const std::set<KeyMark>& published) {
    Signers signers;
    if (const auto signatures = apex.signatures(type)) {
        for (const ByteView rdata : signatures->rdatas()) {
            const Rrsig rrsig = Rrsig::read(rdata);
            const KeyTag tag{rrsig.algorithm, rrsig.tag};
            const bool is_clear = std::ranges::count(published, tag, &KeyMark::tag) == 1;
            signers.keys.insert(is_clear ? *published.lower_bound({tag}) : KeyMark{tag});
        }
    }
    return signers;
}

bool any_has_algorithm(const std::set<KeyMark>& keys, uint8_t algorithm) {
    return std::ranges::any_of(keys, [&](const KeyMark& key) { return key.tag.algorithm == algorithm; });
}

Result<> check_sampled(RRsetView rrset) {
    if (rrset.count() > most_sampled_records)
        return fail("it serves more than {} {} records", most_sampled_records, to_text(rrset.type()));
    for (const ByteView rdata : rrset.rdatas())
        if ((rrset.type() == RRType::DNSKEY || rrset.type() == RRType::CDS) &&
            rdata.size() <= key_header_size)
            return fail("it serves a malformed {} record", to_text(rrset.type()));
    return {};
}

} // namespace

uint32_t short_hash(ByteView bytes, uint32_t hash) {
    for (const uint8_t octet : bytes)
        hash = (hash ^ octet) * 16777619U;
    return hash;
}

KeyTag tag_of_key(ByteView dnskey) {
    return {dnskey_algorithm(dnskey), key_tag(dnskey)};
}

KeyTag tag_of_ds(ByteView ds) {
    return ds.size() < key_header_size ? KeyTag() : KeyTag{ds[2], load_u16(ds.data())};
}

KeyMark mark_of(ByteView dnskey) {
    return {tag_of_key(dnskey), short_hash(dnskey)};
}

bool Signers::has_any(const std::vector<Bytes>& dnskeys) const {
    return std::ranges::any_of(dnskeys, [&](const Bytes& dnskey) { return has(mark_of(dnskey)); });
}

bool Signers::has_algorithm(uint8_t algorithm) const {
    return any_has_algorithm(keys, algorithm);
}

bool KeySet::verifies(KeyMark signer) const {
    return signer.hash == 0 ? std::ranges::count(keys, signer.tag, &KeyMark::tag) > 0 : keys.contains(signer);
}

bool KeySet::has_algorithm(uint8_t algorithm) const {
    return any_has_algorithm(keys, algorithm);
}

uint32_t intent_mark(const Node& apex, const PrivateTypes& types) {
    uint32_t hash = short_hash({});
    for (const RRType type : {types.hsync, types.hsyncparam})
        if (const auto rrset = apex.find(type))
            hash = short_hash(rrset->bytes().subspan(RRsetView::header_size), hash);
    return hash;
}

std::vector<RRType> sampled_types(const PrivateTypes& types) {
    return {RRType::SOA, RRType::NS, RRType::DNSKEY, types.hsync, types.hsyncparam};
}

Result<Sample> read_sample(const ChildServer& server, const PrivateTypes& types) {
    const Node apex = TRY(server.records);
    const auto soa = apex.find(RRType::SOA);
    const auto ns = apex.find(RRType::NS);
    if (!soa || !ns) return fail("it lacks the zone's SOA or NS records");
    for (const RRsetView rrset : apex.rrsets())
        if (rrset.type() != types.hsync) TRY(check_sampled(rrset));

    Sample sample{server.nameserver, server.address, intent_mark(apex, types)};
    for (const ByteView rdata : ns->rdatas())
        sample.nameservers.insert(NameView::trusted(rdata).lowercased());
    sample.ns_ttl = Seconds(ns->ttl());
    sample.dnskeys = apex.rdatas(RRType::DNSKEY);
    sample.key_set.keys = marks_of(sample.dnskeys);
    sample.key_set.signers = signers_of(apex, RRType::DNSKEY, sample.key_set.keys);
    const auto dnskeys = apex.find(RRType::DNSKEY);
    sample.dnskey_ttl =
        Seconds(dnskeys ? dnskeys->ttl() : std::min(soa->ttl(), read_soa(soa->first()).minimum));
    sample.data_signers = signers_of(apex, RRType::SOA, sample.key_set.keys);
    if (const auto signatures = apex.signatures(RRType::SOA)) {
        const Rrsig rrsig = Rrsig::read(signatures->first());
        sample.expiration = rrsig.expiration;
        sample.longest_data_ttl =
            std::chrono::ceil<std::chrono::weeks>(2 * Seconds(rrsig.expiration - rrsig.inception));
    }
    if (apex.has(RRType::CDS)) sample.asked_ds.emplace();
    for (Bytes& cds : apex.rdatas(RRType::CDS))
        if (tag_of_ds(cds).algorithm != 0) sample.asked_ds->insert(std::move(cds));
    return sample;
}

} // namespace hsync::agent
