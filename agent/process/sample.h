#pragma once

#include "agent/survey/survey.h"
#include "common/dns/code_points.h"

namespace hsync::agent {

/// How an RRSIG or a DS names a key.
struct KeyTag {
    uint8_t algorithm = 0;
    uint16_t number = 0;

    auto operator<=>(const KeyTag&) const = default;
};
using KeyTags = std::set<KeyTag>;

/// Short enough to keep in the ledger, and different for two keys with one tag.
struct KeyMark {
    KeyTag tag;
    uint32_t hash = 0;

    auto operator<=>(const KeyMark&) const = default;
};

/// FNV-1a.
uint32_t short_hash(ByteView bytes, uint32_t hash = 2166136261U);
KeyTag tag_of_key(ByteView dnskey);
KeyTag tag_of_ds(ByteView ds);
KeyMark mark_of(ByteView dnskey);
bool has_algorithm(const KeyTags& tags, uint8_t algorithm);

/// One DNSKEY RRset, or its absence.
struct KeySet {
    std::set<KeyMark> keys;
    KeyTags signers;

    bool has_tag(KeyTag tag) const;
    bool has_algorithm(uint8_t algorithm) const;
    bool operator==(const KeySet&) const = default;
};

/// The same for all who hold the same HSYNC and HSYNCPARAM records.
uint32_t intent_mark(const Node& apex, const PrivateTypes& types);

/// What one address of a nameserver serves.
struct Sample {
    Name host;
    Address address;
    uint32_t intent = 0;
    std::set<Name> nameservers;
    Seconds ns_ttl{};
    std::vector<Bytes> dnskeys;
    KeySet key_set;
    /// Without a DNSKEY RRset, that of its denial.
    Seconds dnskey_ttl{};
    /// Those of the SOA. A signer changes the signatures of a whole zone at once, so they stand for all data.
    KeyTags data_signers;
    /// No cache keeps data past its signature. Generous, since one signature's validity stands for all.
    Seconds longest_data_ttl = Seconds::max();
    /// The DS RRset that its CDS asks for, if it has one.
    std::optional<std::set<Bytes>> asked_ds;
};

/// What a survey must ask for to give a Sample.
std::vector<RRType> sampled_types(const PrivateTypes& types);
Result<Sample> read_sample(const ChildServer& server, const PrivateTypes& types);

} // namespace hsync::agent
