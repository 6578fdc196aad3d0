#pragma once

#include "common/dns/message.h"

#include "common/base/time.h"

namespace hsync {

struct TsigKey {
    Name name;
    /// In its wire form, such as "hmac-sha256.".
    Name algorithm;
    Bytes secret;

    bool operator==(const TsigKey&) const = default;
};

/// From a configured name such as "hmac-sha256" to TsigKey::algorithm.
Result<Name> parse_tsig_algorithm(std::string_view text);

enum class TsigVerdict : uint8_t {
    valid = 0,
    malformed = 1,
    bad_signature = 16,
    bad_key = 17,
    bad_time = 18
};
std::string_view to_text(TsigVerdict verdict);

/// One side of one TSIG exchange (RFC 8945): a request, then any number of responses, each chained to the
/// message before it.
class TsigSession {
public:
    explicit TsigSession(TsigKey key) : key_(std::move(key)) {}

    /// The room that `sign` needs in a message.
    size_t overhead() const;
    void sign(Bytes& wire, Time now);

    /// For a request. After `bad_time`, `sign` makes the signed error response that RFC 8945 asks for.
    TsigVerdict verify(ByteView wire, const ReceivedTsig& tsig, Time now);
    /// Up to 99 messages in a row may be unsigned, though not the first.
    Result<> verify_response(ByteView wire, const Message& response, Time now);
    /// False while unsigned messages wait for a signature to cover them.
    bool all_verified() const { return unsigned_count_ == 0; }

private:
    struct Fields;
    Bytes compute_mac(ByteView header, ByteView body, const Fields& fields) const;
    friend void add_tsig_error(Bytes& wire, const ReceivedTsig& request, TsigVerdict verdict);

    TsigKey key_;
    size_t signed_count_ = 0;
    Bytes previous_mac_;
    Bytes unsigned_messages_;
    size_t unsigned_count_ = 0;
    std::optional<uint64_t> rejected_time_;
};

/// Adds the unsigned TSIG record that tells a client that its key or signature is wrong.
void add_tsig_error(Bytes& wire, const ReceivedTsig& request, TsigVerdict verdict);

} // namespace hsync
