#include "common/dns/tsig.h"

#include "common/base/handle.h"
#include "common/base/text.h"
#include "common/dns/knot.h"

#include <gnutls/gnutls.h>

namespace hsync {

/// The RDATA of a TSIG record.
struct TsigSession::Fields {
    Name algorithm;
    uint64_t time = 0;
    uint16_t fudge = 300;
    Bytes mac;
    uint16_t original_id = 0;
    uint16_t error = 0;
    Bytes other;

    static std::optional<Fields> read(const Record& record) {
        Reader reader(record.rdata);
        const auto algorithm = NameView::read(reader);
        if (!algorithm || record.rclass != RRClass::ANY) return std::nullopt;
        Fields fields{.algorithm = *algorithm, .time = uint64_t{reader.u16()} << 32};
        fields.time |= reader.u32();
        fields.fudge = reader.u16();
        fields.mac = to_bytes(reader.take(reader.u16()));
        fields.original_id = reader.u16();
        fields.error = reader.u16();
        fields.other = to_bytes(reader.take(reader.u16()));
        return reader.finished() ? std::optional(fields) : std::nullopt;
    }

    void put_timers(Bytes& out) const {
        put_u16(out, time >> 32);
        put_u32(out, time);
        put_u16(out, fudge);
    }

    void put_error(Bytes& out) const {
        put_u16(out, error);
        put_u16(out, other.size());
        put_bytes(out, other);
    }

    void append_to(Bytes& wire, NameView key) const {
        Bytes rdata = to_bytes(algorithm.wire());
        put_timers(rdata);
        put_u16(rdata, mac.size());
        put_bytes(rdata, mac);
        put_u16(rdata, original_id);
        put_error(rdata);

        put_bytes(wire, key.wire());
        put_u16(wire, static_cast<size_t>(RRType::TSIG));
        put_u16(wire, static_cast<size_t>(RRClass::ANY));
        put_u32(wire, 0);
        put_u16(wire, rdata.size());
        put_bytes(wire, rdata);
        store_u16(&wire[10], load_u16(&wire[10]) + 1U);
    }
};

Result<Name> parse_tsig_algorithm(std::string_view text) {
    std::string name = lowercase(text);
    if (name.ends_with('.')) name.pop_back();
    if (name == "hmac-md5.sig-alg.reg.int") name = "hmac-md5";
    const uint8_t* wire = dnssec_tsig_algorithm_to_dname(dnssec_tsig_algorithm_from_name(name.c_str()));
    // The text is not quoted: in a key file with its fields swapped it would be the secret.
    if (wire == nullptr)
        return fail("the TSIG algorithm must be hmac-sha256, hmac-sha384, hmac-sha512, hmac-sha224, "
                    "hmac-sha1 or hmac-md5");
    return Name(NameView::trusted({wire, knot_dname_size(wire)}));
}

std::string_view to_text(TsigVerdict verdict) {
    switch (verdict) {
    case TsigVerdict::valid: return "valid";
    case TsigVerdict::malformed: return "malformed";
    case TsigVerdict::bad_signature: return "BADSIG, the secrets differ";
    case TsigVerdict::bad_key: return "BADKEY, the key's name or algorithm is not known";
    case TsigVerdict::bad_time: return "BADTIME, the clocks differ";
    }
    return "an unknown error";
}

size_t TsigSession::overhead() const {
    constexpr size_t fixed_fields = 10 + 16 + 6;
    constexpr size_t longest_mac = 64;
    return key_.name.wire().size() + key_.algorithm.wire().size() + fixed_fields + longest_mac;
}

Bytes TsigSession::compute_mac(ByteView header, ByteView body, const Fields& fields) const {
    Bytes chain;
    if (signed_count_ > 0) {
        put_u16(chain, previous_mac_.size());
        put_bytes(chain, previous_mac_);
    }
    // The request and the first response cover all fields; later messages cover the timers alone.
    Bytes variables;
    const bool all_fields = signed_count_ < 2;
    if (all_fields) {
        put_bytes(variables, key_.name.lowercased().wire());
        put_u16(variables, static_cast<size_t>(RRClass::ANY));
        put_u32(variables, 0);
        put_bytes(variables, key_.algorithm.wire());
    }
    fields.put_timers(variables);
    if (all_fields) fields.put_error(variables);

    const auto binary = [](ByteView bytes) {
        return dnssec_binary_t{bytes.size(), const_cast<uint8_t*>(bytes.data())};
    };
    const dnssec_binary_t secret = binary(key_.secret);
    dnssec_tsig_ctx_t* created = nullptr;
    if (dnssec_tsig_new(&created, dnssec_tsig_algorithm_from_dname(key_.algorithm.wire().data()), &secret) !=
        DNSSEC_EOK)
        return {};
    const Handle<dnssec_tsig_ctx_t, dnssec_tsig_free> hmac(created);
    for (const ByteView part :
         {ByteView(chain), ByteView(unsigned_messages_), header, body, ByteView(variables)}) {
        const dnssec_binary_t data = binary(part);
        if (!part.empty()) dnssec_tsig_add(hmac.get(), &data);
    }
    Bytes mac(dnssec_tsig_size(hmac.get()));
    dnssec_tsig_write(hmac.get(), mac.data());
    return mac;
}

void TsigSession::sign(Bytes& wire, Time now) {
    Fields fields{.algorithm = key_.algorithm,
                  .time = static_cast<uint64_t>(unix_seconds(now)),
                  .original_id = load_u16(wire.data())};
    if (rejected_time_) {
        put_u16(fields.other, fields.time >> 32);
        put_u32(fields.other, fields.time);
        fields.time = *rejected_time_;
        fields.error = static_cast<uint16_t>(TsigVerdict::bad_time);
    }
    fields.mac = compute_mac({}, wire, fields);
    fields.append_to(wire, key_.name);
    previous_mac_ = fields.mac;
    ++signed_count_;
}

TsigVerdict TsigSession::verify(ByteView wire, const ReceivedTsig& tsig, Time now) {
    const auto fields = Fields::read(tsig.record);
    if (!fields) return TsigVerdict::malformed;
    if (tsig.record.owner != key_.name || fields->algorithm != key_.algorithm) return TsigVerdict::bad_key;

    Bytes header = to_bytes(wire.first(header_size));
    store_u16(header.data(), fields->original_id);
    store_u16(&header[10], load_u16(&header[10]) - 1U);
    const Bytes mac = compute_mac(header, wire.subspan(header_size, tsig.offset - header_size), *fields);
    if (mac.empty() || mac.size() != fields->mac.size() ||
        gnutls_memcmp(mac.data(), fields->mac.data(), mac.size()) != 0)
        return TsigVerdict::bad_signature;

    previous_mac_ = mac;
    ++signed_count_;
    unsigned_messages_.clear();
    unsigned_count_ = 0;
    if (std::abs(unix_seconds(now) - static_cast<int64_t>(fields->time)) <= fields->fudge)
        return TsigVerdict::valid;
    rejected_time_ = fields->time;
    return TsigVerdict::bad_time;
}

Result<> TsigSession::verify_response(ByteView wire, const Message& response, Time now) {
    constexpr size_t most_unsigned = 99;
    if (!response.tsig) {
        if (signed_count_ < 2)
            return fail("the response ({}) is not signed with key {}", describe_rcode(response), key_.name);
        if (++unsigned_count_ > most_unsigned)
            return fail("more than {} messages in a row are unsigned", most_unsigned);
        put_bytes(unsigned_messages_, wire);
        return {};
    }
    if (const auto fields = Fields::read(response.tsig->record); fields && fields->error != 0)
        return fail("the server rejects key {}: {}", key_.name,
                    to_text(static_cast<TsigVerdict>(std::min<uint16_t>(fields->error, UINT8_MAX))));
    const TsigVerdict verdict = verify(wire, *response.tsig, now);
    if (verdict != TsigVerdict::valid)
        return fail("the response's TSIG with key {} is wrong: {}", key_.name, to_text(verdict));
    return {};
}

void add_tsig_error(Bytes& wire, const ReceivedTsig& request, TsigVerdict verdict) {
    auto fields = TsigSession::Fields::read(request.record);
    if (!fields) return;
    fields->mac.clear();
    fields->other.clear();
    fields->error = static_cast<uint16_t>(verdict);
    fields->append_to(wire, request.record.owner);
}

} // namespace hsync
