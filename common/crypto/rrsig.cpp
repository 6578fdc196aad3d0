#include "common/crypto/rrsig.h"

#include "common/dns/canonical.h"

namespace hsync {

Rrsig Rrsig::read(ByteView rdata) {
    Reader reader(rdata);
    Rrsig rrsig{.covered = RRType{reader.u16()},
                .algorithm = reader.u8(),
                .labels = reader.u8(),
                .original_ttl = reader.u32(),
                .expiration = reader.u32(),
                .inception = reader.u32(),
                .tag = reader.u16()};
    if (const std::optional<NameView> signer = NameView::read(reader)) {
        rrsig.signer = *signer;
        rrsig.signature = reader.rest();
    }
    return rrsig;
}

void Rrsig::put_head(Bytes& out) const {
    put_u16(out, static_cast<uint16_t>(covered));
    put_u8(out, algorithm);
    put_u8(out, labels);
    put_u32(out, original_ttl);
    put_u32(out, expiration);
    put_u32(out, inception);
    put_u16(out, tag);
    put_canonical_name(out, signer);
}

void Rrsig::put_signed_data(Bytes& out, NameView owner, RRsetView rrset) const {
    put_head(out);
    for (const ByteView rdata : rrset.rdatas())
        put_canonical_record(out, owner, covered, original_ttl, rdata);
}

bool Rrsig::verifies(const Verifier& key, NameView owner, RRsetView rrset) const {
    Bytes data;
    put_signed_data(data, owner, rrset);
    return key.verify(data, signature);
}

uint8_t signed_labels(NameView owner) {
    return static_cast<uint8_t>(owner.label_count() - (owner.is_wildcard() ? 1 : 0));
}

} // namespace hsync
