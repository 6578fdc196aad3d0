#pragma once

#include "common/dns/record.h"

namespace hsync {

constexpr size_t header_size = 12;
constexpr size_t max_message_size = 65535;

struct Question {
    Name name;
    RRType type = RRType::NONE;
    RRClass rclass = RRClass::IN;

    bool operator==(const Question&) const = default;
};

struct EdnsOption {
    uint16_t code = 0;
    Bytes data;
};

struct Edns {
    uint16_t udp_size = 1232;
    uint8_t version = 0;
    bool dnssec_ok = false;
    std::vector<EdnsOption> options;

    const EdnsOption* find(uint16_t code) const;
};

/// A TSIG record as it arrived, and where it started in the message.
struct ReceivedTsig {
    Record record;
    size_t offset = 0;
};

/// A DNS message. In an UPDATE, `answer` holds the prerequisites and `authority` the changes.
struct Message {
    uint16_t id = 0;
    Opcode opcode = Opcode::query;
    Rcode rcode = Rcode::noerror;
    bool response = false;
    bool authoritative = false;
    bool truncated = false;
    bool recursion_desired = false;
    bool checking_disabled = false;
    std::optional<Question> question;
    std::vector<Record> answer;
    std::vector<Record> authority;
    std::vector<Record> additional;
    std::optional<Edns> edns;
    /// Set by parse_message and ignored by encode; TsigSession adds the outgoing one.
    std::optional<ReceivedTsig> tsig;
};

Result<Message> parse_message(ByteView wire);
/// Fails if the message needs more than `limit` octets.
Result<Bytes> encode(const Message& message, size_t limit = max_message_size);

/// The id is chosen when the request is sent.
Message make_request(Opcode opcode, NameView name, RRType type);
Message make_response(const Message& request, Rcode rcode = Rcode::noerror);

/// That of the first SOA record in a section of a parsed message.
std::optional<uint32_t> serial_in(const std::vector<Record>& section);

/// Adds an Extended DNS Error (RFC 8914) with this text, if the response has EDNS.
void explain(Message& response, std::string_view reason);
/// The rcode, followed by the text of an Extended DNS Error if there is one.
std::string describe_rcode(const Message& response);

} // namespace hsync
