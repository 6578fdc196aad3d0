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

/// Short enough to keep in the ledger, and different for two keys with one tag.
struct KeyMark {
    KeyTag tag;
    uint32_t hash = 0;

    auto operator<=>(const KeyMark&) const = default;
};

/// The keys that sign an RRset. One that its server does not publish is known by its tag alone, with hash 0.
struct Signers {
    std::set<KeyMark> keys;

    bool has(KeyMark key) const { return keys.contains(key) || keys.contains({key.tag}); }
    bool has_any(const std::vector<Bytes>& dnskeys) const;
    bool has_algorithm(uint8_t algorithm) const;
    bool empty() const { return keys.empty(); }
    bool operator==(const Signers&) const = default;
};

/// FNV-1a.
uint32_t short_hash(ByteView bytes, uint32_t hash = 2166136261U);
KeyTag tag_of_key(ByteView dnskey);
KeyTag tag_of_ds(ByteView ds);
KeyMark mark_of(ByteView dnskey);
std::set<KeyMark> marks_of(const auto& dnskeys) {
    std::set<KeyMark> marks;
    for (const Bytes& dnskey : dnskeys)
        marks.insert(mark_of(dnskey));
    return marks;
}

/// One DNSKEY RRset, or its absence.
struct KeySet {
    std::set<KeyMark> keys;
    Signers signers;

    /// `signer` is one of some Signers.
    bool verifies(KeyMark signer) const;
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
    Signers data_signers;
    /// No cache keeps data past its signature. Generous, since one signature's validity stands for all.
    Seconds longest_data_ttl = Seconds::max();
    /// Of the SOA's signature, as in an RRSIG.
    std::optional<uint32_t> expiration;
    /// Since when the address is seen to serve this intent, with these keys and signatures.
    Time steady_since;
    /// The DS RRset that its CDS asks for, if it has one.
    std::optional<std::set<Bytes>> asked_ds;
};

/// What a survey must ask for to give a Sample.
std::vector<RRType> sampled_types(const PrivateTypes& types);
Result<Sample> read_sample(const ChildServer& server, const PrivateTypes& types);

} // namespace hsync::agent
