#pragma once

#include "agent/delegation/sig0.h"
#include "agent/receiver/rules/evidence.h"
#include "common/crypto/rrsig.h"
#include "common/crypto/software_key.h"
#include "common/dns/rdata.h"
#include "proto-tests/unit/support/dns.h"

/// A child zone and its servers, as the UPDATE Receiver sees them.
namespace hsync::agent::receiver {

using Catch::Contains;
using test::error_of;
using test::must;
using test::name;

inline constexpr Time noon = from_unix_seconds(1'800'000'000);

inline Name the_child() {
    return name("child.example.");
}

inline Sig0Signer new_signer(Algorithm algorithm = Algorithm::ed25519) {
    return {the_child(), must(SoftwareKey::generate(algorithm, 1024))};
}

inline Sig0 signature_on(const Message& message, const Sig0Signer& signer) {
    Bytes wire = must(encode(message));
    must(signer.sign(wire, noon));
    return must(must(read_sig0(wire, must(parse_message(wire)))));
}

struct ZoneKey {
    explicit ZoneKey(Algorithm algorithm = Algorithm::ed25519)
        : key(must(SoftwareKey::generate(algorithm))),
          dnskey(make_dnskey(dnskey_zone_flag, algorithm, key->public_key())) {}

    Bytes ds(DigestType digest = DigestType::sha256) const {
        return must(make_ds(the_child(), dnskey, digest));
    }

    Bytes sign(NameView owner, RRsetView rrset, Time from) const {
        const Name zone = the_child();
        const Rrsig fields{rrset.type(),
                           dnskey_algorithm(dnskey),
                           signed_labels(owner),
                           rrset.ttl(),
                           to_signature_time(from + 24h),
                           to_signature_time(from),
                           key_tag(dnskey),
                           zone};
        Bytes data;
        Bytes rdata;
        fields.put_signed_data(data, owner, rrset);
        fields.put_head(rdata);
        must(must(key->open())->sign(data, rdata));
        return rdata;
    }

    SoftwareKey::Pointer key;
    Bytes dnskey;
};

/// Signs DNSKEY, CDS and CDNSKEY with its KSK and the rest with its ZSK.
struct Provider {
    explicit Provider(std::string_view nameserver) : host(name(nameserver)) {}

    /// The text's records, which have one owner, and their signatures.
    Node sign(const std::string& text) const {
        const std::vector<Record> records = must(parse_records(text, the_child()));
        NodeBuilder builder(records.at(0).owner);
        for (const Record& record : records)
            builder.add(record.type, record.ttl, record.rdata);
        const Node plain = builder.build();
        NodeBuilder result(plain);
        for (const RRsetView rrset : plain.rrsets())
            result.add(RRType::RRSIG, rrset.ttl(),
                       (is_key_type(rrset.type()) ? ksk : zsk).sign(plain.owner(), rrset, signed_at));
        return result.build();
    }

    /// The apex, with these lines beside SOA and DNSKEY.
    ChildServer serve(const std::string& lines) const {
        std::string text = fmt::format("@ SOA ns admin {} 1 1 1 1\n{}\n", serial, lines);
        for (const Bytes& key : {ksk.dnskey, zsk.dnskey, foreign_zsk})
            if (!key.empty()) text += "@ DNSKEY " + rdata_text(RRType::DNSKEY, key) + "\n";
        return {host, address, sign(text)};
    }
    ChildServer serve_host(const std::string& lines) const { return {host, address, sign(lines)}; }
    ChildServer silence() const { return {host, address, fail("no answer")}; }

    Name host;
    Address address = must(Address::parse("192.0.2.53", 0));
    ZoneKey ksk;
    ZoneKey zsk;
    Bytes foreign_zsk;
    Time signed_at = noon - 1h;
    uint32_t serial = 10;
};

/// Two providers in a secure delegation, whose DNSKEY RRsets share only the ZSKs.
struct TwoProviders {
    TwoProviders() {
        fox.foreign_zsk = hare.zsk.dnskey;
        hare.foreign_zsk = fox.zsk.dnskey;
    }

    Provider fox{"ns.fox.test."};
    Provider hare{"ns.hare.test."};
    Name child = the_child();
    Delegation current{{fox.host, hare.host}, {}, {fox.ksk.ds(), hare.ksk.ds()}};
    const std::string only_fox = "@ NS ns.fox.test.\n";
    const std::string both = only_fox + "@ NS ns.hare.test.\n";
};

} // namespace hsync::agent::receiver
