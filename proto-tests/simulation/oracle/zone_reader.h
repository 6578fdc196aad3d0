#pragma once

#include "common/base/time.h"
#include "common/zone/zone.h"

#include <bitset>
#include <memory>
#include <set>

/// Reads served records as a validator does, with its own key tags, DS digests and signed data.
namespace hsync::simulation {

/// By the order in which the reader met the keys, or the hosts.
using KeySet = std::bitset<256>;
using HostSet = std::bitset<32>;

/// A DNSKEY RRset, or its denial.
struct KeyRRset {
    KeySet keys;
    KeySet signers;
    bool operator==(const KeyRRset&) const = default;
};

/// Who has signed some RRset other than DNSKEY; nobody if it is unsigned.
struct Signatures {
    KeySet signers;
    /// It is a CDS or CDNSKEY RRset, which the keys sign that sign the DNSKEY RRset.
    bool is_request = false;
    bool operator==(const Signatures&) const = default;
};

/// Stands for all RRsets of a version that are signed alike.
struct SignedData {
    Signatures signatures;
    /// The longest of their TTLs, and the type that has it.
    Seconds ttl{};
    RRType type = RRType::NONE;
};

/// All that matters to a resolver in one version of the zone.
struct Reading {
    uint32_t serial = 0;
    KeyRRset dnskeys;
    Seconds dnskey_ttl{};
    std::vector<SignedData> data;
    HostSet nameservers;
    Seconds ns_ttl{};
    /// Nameservers inside the zone that have no address in it.
    HostSet addressless;
    /// Of its signatures.
    Time expiry = Time::max();
};
using ReadingPtr = std::shared_ptr<const Reading>;

class ZoneReader {
public:
    explicit ZoneReader(Name zone) : zone_(std::move(zone)) {}

    /// A signature or a DS counts only if its key has been met.
    void meet_key(ByteView dnskey, const std::string& maker);
    size_t host_number(NameView host);

    ReadingPtr read(const Zone& zone, Time now);
    /// Fails for a DS that belongs to no key.
    Result<KeySet> read_ds(const std::set<Bytes>& rdatas) const;

    KeySet set_of(ByteView dnskey) const;
    /// For each algorithm among `keys`, all keys of that algorithm.
    std::vector<KeySet> algorithms_of(const KeySet& keys) const;
    /// The others that share the tag and algorithm of one of `keys`.
    KeySet twins_of(const KeySet& keys) const;

    /// Like "{fox-ksk1/13 hare-zsk4/13}".
    std::string describe(const KeySet& keys) const;
    std::string describe(const HostSet& hosts) const;
    std::string describe(const Reading& reading) const;
    std::string describe_key(ByteView dnskey) const;

private:
    struct Key {
        Bytes dnskey;
        Bytes ds;
        uint16_t tag = 0;
        std::string label;
    };

    KeySet signers_of(const Node& node, RRsetView rrset, Time now, Time& expiry);
    void read_node(const Node& node, Time now, Reading& reading);

    Name zone_;
    std::vector<Key> keys_;
    std::vector<std::pair<uint8_t, KeySet>> algorithms_;
    std::vector<std::pair<size_t, size_t>> twins_;
    std::vector<Name> hosts_;
    Bytes signed_data_;
};

} // namespace hsync::simulation
