#include "proto-tests/simulation/oracle/zone_reader.h"

#include "common/base/text.h"
#include "proto-tests/simulation/engine/stand_in_keys.h"

#include <gnutls/crypto.h>

#include <algorithm>

namespace hsync::simulation {
namespace {

/// RFC 4034 appendix B.
uint16_t tag_of(ByteView dnskey) {
    uint32_t sum = 0;
    for (size_t i = 0; i < dnskey.size(); ++i)
        sum += i % 2 == 0 ? dnskey[i] << 8 : dnskey[i];
    return static_cast<uint16_t>(sum + (sum >> 16));
}

Bytes sha256_ds_of(NameView zone, ByteView dnskey) {
    Bytes hashed = to_bytes(zone.wire());
    put_bytes(hashed, dnskey);
    Bytes ds{0, 0, dnskey[3], 2};
    store_u16(ds.data(), tag_of(dnskey));
    ds.resize(4 + 32);
    gnutls_hash_fast(GNUTLS_DIG_SHA256, hashed.data(), hashed.size(), &ds[4]);
    return ds;
}

/// RFC 4034 3.1.8.1, for a zone in lower case and without wildcards.
void put_covered(Bytes& out, NameView owner, RRsetView rrset) {
    for (const ByteView rdata : rrset.rdatas()) {
        put_bytes(out, owner.wire());
        put_u16(out, static_cast<uint16_t>(rrset.type()));
        put_u16(out, 1);
        put_u32(out, rrset.ttl());
        put_u16(out, rdata.size());
        put_bytes(out, rdata);
    }
}

void add_data(Reading& reading, const SignedData& data) {
    const auto alike = std::ranges::find(reading.data, data.signatures, &SignedData::signatures);
    if (alike == reading.data.end())
        reading.data.push_back(data);
    else if (data.ttl > alike->ttl)
        *alike = data;
}

} // namespace

void ZoneReader::meet_key(ByteView dnskey, const std::string& maker) {
    const size_t number = keys_.size();
    const uint8_t algorithm = dnskey[3];
    keys_.push_back({to_bytes(dnskey), sha256_ds_of(zone_, dnskey), tag_of(dnskey),
                     fmt::format("{}{}/{}", maker, number, algorithm)});
    auto alike = std::ranges::find(algorithms_, algorithm, &std::pair<uint8_t, KeySet>::first);
    if (alike == algorithms_.end()) alike = algorithms_.emplace(alike, algorithm, KeySet());
    alike->second.set(number);
    for (size_t other = 0; other < number; ++other)
        if (keys_[other].tag == keys_[number].tag && alike->second[other]) twins_.emplace_back(other, number);
}

size_t ZoneReader::host_number(NameView host) {
    auto found = std::ranges::find_if(hosts_, [&](const Name& each) { return each == host; });
    if (found == hosts_.end()) found = hosts_.emplace(found, host);
    return static_cast<size_t>(found - hosts_.begin());
}

KeySet ZoneReader::signers_of(const Node& node, RRsetView rrset, Time now, Time& expiry) {
    KeySet signers;
    const auto signatures = node.signatures(rrset.type());
    if (!signatures) return signers;
    const size_t head_size = 18 + zone_.wire().size();
    for (const ByteView rrsig : signatures->rdatas()) {
        if (from_unix_seconds(load_u32(&rrsig[12])) > now) continue;
        signed_data_.assign(rrsig.begin(), rrsig.begin() + static_cast<ptrdiff_t>(head_size));
        put_covered(signed_data_, node.owner(), rrset);
        for (size_t number = 0; number < keys_.size(); ++number) {
            const Key& key = keys_[number];
            if (key.tag != load_u16(&rrsig[16]) || key.dnskey[3] != rrsig[2] ||
                !stand_in_verifies(key.dnskey, signed_data_, rrsig.subspan(head_size)))
                continue;
            signers.set(number);
            expiry = std::min(expiry, from_unix_seconds(load_u32(&rrsig[8])));
        }
    }
    return signers;
}

void ZoneReader::read_node(const Node& node, Time now, Reading& reading) {
    for (const RRsetView rrset : node.rrsets()) {
        if (rrset.type() == RRType::RRSIG) continue;
        const KeySet signers = signers_of(node, rrset, now, reading.expiry);
        if (rrset.type() != RRType::DNSKEY) {
            const bool is_request = rrset.type() == RRType::CDS || rrset.type() == RRType::CDNSKEY;
            add_data(reading, {{signers, is_request}, Seconds(rrset.ttl()), rrset.type()});
            continue;
        }
        reading.dnskeys.signers = signers;
        reading.dnskey_ttl = Seconds(rrset.ttl());
        for (size_t number = 0; number < keys_.size(); ++number)
            reading.dnskeys.keys[number] = rrset.contains(keys_[number].dnskey);
    }
}

ReadingPtr ZoneReader::read(const Zone& zone, Time now) {
    const auto reading = std::make_shared<Reading>();
    const Node apex = zone.apex();
    const RRsetView soa = apex.find(RRType::SOA).value();
    const ByteView timers = soa.first().last(20);
    reading->serial = load_u32(timers.data());
    // RFC 2308: how long the denial of a DNSKEY RRset is kept.
    reading->dnskey_ttl = Seconds(std::min(soa.ttl(), load_u32(&timers[16])));
    for (const NodeTree* tree : {&zone.nodes, &zone.nsec3})
        for (const Node& node : *tree)
            read_node(node, now, *reading);
    if (const auto nameservers = apex.find(RRType::NS)) {
        reading->ns_ttl = Seconds(nameservers->ttl());
        for (const ByteView rdata : nameservers->rdatas()) {
            const NameView host = NameView::trusted(rdata);
            reading->nameservers.set(host_number(host));
            if (host.is_within(zone_) && !zone.nodes.find(host).has(RRType::A))
                reading->addressless.set(host_number(host));
        }
    }
    return reading;
}

Result<KeySet> ZoneReader::read_ds(const std::set<Bytes>& rdatas) const {
    KeySet keys;
    for (const Bytes& rdata : rdatas) {
        const auto key = std::ranges::find(keys_, rdata, &Key::ds);
        if (key == keys_.end()) return fail("the parent has a DS that belongs to no key");
        keys.set(static_cast<size_t>(key - keys_.begin()));
    }
    return keys;
}

KeySet ZoneReader::set_of(ByteView dnskey) const {
    KeySet found;
    for (size_t number = 0; number < keys_.size(); ++number)
        found[number] = same_bytes(keys_[number].dnskey, dnskey);
    return found;
}

std::vector<KeySet> ZoneReader::algorithms_of(const KeySet& keys) const {
    std::vector<KeySet> found;
    for (const auto& [algorithm, alike] : algorithms_)
        if ((alike & keys).any()) found.push_back(alike);
    return found;
}

KeySet ZoneReader::twins_of(const KeySet& keys) const {
    KeySet twins;
    for (const auto& [elder, younger] : twins_) {
        if (keys[elder]) twins.set(younger);
        if (keys[younger]) twins.set(elder);
    }
    return twins;
}

std::string ZoneReader::describe(const KeySet& keys) const {
    std::vector<std::string> labels;
    for (size_t number = 0; number < keys_.size(); ++number)
        if (keys[number]) labels.push_back(keys_[number].label);
    return "{" + join(labels, " ") + "}";
}

std::string ZoneReader::describe(const HostSet& hosts) const {
    std::vector<std::string> names;
    for (size_t number = 0; number < hosts_.size(); ++number)
        if (hosts[number]) names.push_back(hosts_[number].text());
    return "{" + join(names, " ") + "}";
}

std::string ZoneReader::describe(const Reading& reading) const {
    std::string text = fmt::format("serial {}, NS {}, DNSKEY {} by {} for {}", reading.serial,
                                   describe(reading.nameservers), describe(reading.dnskeys.keys),
                                   describe(reading.dnskeys.signers), format_duration(reading.dnskey_ttl));
    for (const SignedData& data : reading.data)
        text += fmt::format(", {} by {} for {}", to_text(data.type), describe(data.signatures.signers),
                            format_duration(data.ttl));
    return text;
}

std::string ZoneReader::describe_key(ByteView dnskey) const {
    const auto key =
        std::ranges::find_if(keys_, [&](const Key& each) { return same_bytes(each.dnskey, dnskey); });
    return key == keys_.end() ? "?" : key->label;
}

} // namespace hsync::simulation
