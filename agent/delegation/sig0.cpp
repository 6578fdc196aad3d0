#include "agent/delegation/sig0.h"

#include "common/crypto/rrsig.h"
#include "common/crypto/software_key.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent {
namespace {

constexpr uint16_t host_key_flags = 0x0200;
constexpr uint16_t no_authentication_flag = 0x8000;
constexpr uint8_t dnssec_protocol = 3;
constexpr size_t additional_count_offset = 10;

bool is_sig0(const Record& record) {
    return record.type == RRType::SIG && Rrsig::read(record.rdata).covered == RRType::NONE;
}

Bytes uncompressed(const Record& record) {
    Bytes wire = to_bytes(record.owner.wire());
    put_u16(wire, static_cast<uint16_t>(record.type));
    put_u16(wire, static_cast<uint16_t>(record.rclass));
    put_u32(wire, record.ttl);
    put_u16(wire, record.rdata.size());
    put_bytes(wire, record.rdata);
    return wire;
}

void count_additional(uint8_t* header, int change) {
    store_u16(header + additional_count_offset, load_u16(header + additional_count_offset) + change);
}

} // namespace

Bytes make_key_rdata(const DnssecKey& key) {
    return make_dnskey(host_key_flags, key.algorithm(), key.public_key());
}

Result<> check_key_rdata(ByteView key) {
    Reader reader(key);
    if ((reader.u16() & no_authentication_flag) != 0) return fail("the KEY's flags forbid authentication");
    if (reader.u8() != dnssec_protocol) return fail("the KEY's protocol is not 3");
    TRY(Verifier::from_dnskey(key));
    if (!is_rsa(Algorithm{reader.u8()})) return {};
    const size_t short_length = reader.u8();
    reader.take(short_length != 0 ? short_length : reader.u16());
    if (reader.rest().size() * 8 < SoftwareKey::min_rsa_bits)
        return fail("an RSA KEY needs at least {} bits", SoftwareKey::min_rsa_bits);
    return {};
}

size_t Sig0Signer::overhead() const {
    constexpr size_t fixed_fields = 11 + 18;
    // No algorithm's signature is more than twice as long as its public key.
    return fixed_fields + name.wire().size() + (2 * key->public_key().size());
}

Result<> Sig0Signer::sign(Bytes& wire, Time now, ByteView request, Seconds fudge) const {
    Record record{.type = RRType::SIG, .rclass = RRClass::ANY};
    Rrsig{.algorithm = static_cast<uint8_t>(key->algorithm()),
          .expiration = to_signature_time(now + fudge),
          .inception = to_signature_time(now - fudge),
          .tag = key_tag(key_rdata()),
          .signer = name}
        .put_head(record.rdata);
    Bytes covered = record.rdata;
    put_bytes(covered, request);
    put_bytes(covered, wire);
    const std::unique_ptr<SigningContext> context = TRY(key->open());
    TRY(context->sign(covered, record.rdata));

    const Bytes tail = uncompressed(record);
    if (wire.size() + tail.size() > max_message_size) return fail("the message has no room for a signature");
    put_bytes(wire, tail);
    count_additional(wire.data(), 1);
    return {};
}

bool Sig0::names(ByteView key) const {
    return key.size() > 4 && dnskey_algorithm(key) == algorithm && key_tag(key) == tag;
}

bool Sig0::verifies(ByteView key) const {
    if (!names(key) || !check_key_rdata(key)) return false;
    return Verifier::from_dnskey(key)->verify(covered, signature);
}

Result<> Sig0::check_time(Time now, Duration window) const {
    const Time from = from_signature_time(inception, now);
    const Time until = from_signature_time(expiration, now);
    if (now < from || now > until)
        return fail("the signature is valid from {} to {}, and it is {}", format_time(from),
                    format_time(until), format_time(now));
    if (now - from > window || until - now > window)
        return fail("the signature is valid from {} to {}, which is more than {} from now", format_time(from),
                    format_time(until), format_duration(window));
    return {};
}

Result<std::optional<Sig0>> read_sig0(ByteView wire, const Message& message, ByteView request) {
    const auto record = std::ranges::find_if(message.additional, is_sig0);
    if (record == message.additional.end()) return std::optional<Sig0>();
    const Bytes tail = uncompressed(*record);
    if (record + 1 != message.additional.end() || message.tsig || wire.size() < header_size + tail.size() ||
        !same_bytes(wire.last(tail.size()), tail))
        return fail("the SIG(0) record is not the last, or has a compressed name");
    const Rrsig fields = Rrsig::read(record->rdata);
    if (fields.signature.empty()) return fail("the SIG(0) record is malformed");

    Bytes covered = to_bytes(ByteView(record->rdata).first(record->rdata.size() - fields.signature.size()));
    put_bytes(covered, request);
    const size_t header = covered.size();
    put_bytes(covered, wire.first(wire.size() - tail.size()));
    count_additional(&covered[header], -1);
    return std::optional(Sig0{fields.signer.lowercased(), fields.algorithm, fields.tag, fields.inception,
                              fields.expiration, std::move(covered), to_bytes(fields.signature)});
}

Result<> verify_response(ByteView request, ByteView response, NameView signer, const std::vector<Bytes>& keys,
                         Time now) {
    const Message message = TRY(parse_message(response));
    const std::optional<Sig0> sig0 = TRY(read_sig0(response, message, request));
    if (!sig0) return fail("the response is not signed");
    if (sig0->signer != signer) return fail("the response is signed by {}, not {}", sig0->signer, signer);
    if (std::ranges::none_of(keys, [&](const Bytes& key) { return sig0->verifies(key); }))
        return fail("no KEY of {} verifies the response's signature, which names key {}", signer, sig0->tag);
    return sig0->check_time(now, 1h);
}

} // namespace hsync::agent
