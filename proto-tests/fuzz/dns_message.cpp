// The input is a DNS message, perhaps with TSIG.
#include "common/dns/presentation.h"
#include "common/dns/rdata.h"
#include "common/dns/tsig.h"
#include "proto-tests/fuzz/target.h"

namespace hsync::fuzz {
namespace {

constexpr Time tsig_time = from_unix_seconds(1'800'000'000);

TsigSession new_tsig_session() {
    static const TsigKey key{name("xfr."), must(parse_tsig_algorithm("hmac-sha256")), Bytes(32, 7)};
    return TsigSession(key);
}

/// The only one that a seed signs.
Message tsig_request() {
    Message request = make_request(Opcode::update, name("z.test."), RRType::SOA);
    request.authority = records("a A 192.0.2.1");
    request.authority.push_back({name("b.z.test."), RRType::ANY, 0, {}, RRClass::ANY});
    return request;
}

void check_tsig(ByteView wire, Message message) {
    if (new_tsig_session().verify(wire, *message.tsig, tsig_time) != TsigVerdict::valid) return;
    message.id = 0; // A forwarder may change it.
    require(same_message(message, tsig_request()), "TSIG verifies only what was signed");
}

void check_encoding(const Message& message) {
    TsigSession session = new_tsig_session();
    auto wire = encode(message, max_message_size - session.overhead());
    // We compress fewer names than we expand.
    if (!wire) return;
    session.sign(*wire, tsig_time);
    const Message again = must(parse_message(*wire), "what we write is read");
    require(same_message(again, message), "a message is written as it was read");
    require(again.tsig && new_tsig_session().verify(*wire, *again.tsig, tsig_time) == TsigVerdict::valid,
            "what we sign verifies");
}

bool check_dns_message(ByteView input) {
    const auto message = parse_message(input);
    if (!message) return false;
    for (const Record& record : message->answer) {
        require(record.rclass != RRClass::IN || is_valid_rdata(record.type, record.rdata), "RDATA is valid");
        require(to_text(record).find('\n') == std::string::npos, "a record's text is one line");
        require(must(Name::parse(record.owner.text()), "a name's text is read") == record.owner,
                "a name's text reads back as the name");
    }
    require(describe_rcode(*message).find('\n') == std::string::npos, "an error's text is one line");
    if (message->tsig) check_tsig(input, *message);
    check_encoding(*message);
    return true;
}

std::vector<Bytes> dns_message_seeds() {
    Bytes signed_update = must(encode(tsig_request()));
    new_tsig_session().sign(signed_update, tsig_time);
    Message query = make_request(Opcode::query, name("z.test."), RRType::ANY);
    query.edns = Edns{.dnssec_ok = true};
    Message refusal = make_response(query, Rcode::badvers);
    explain(refusal, "why");
    std::vector<Bytes> seeds{signed_update, must(encode(query)), must(encode(refusal))};
    for (const Record& record : sample_records()) {
        Message response = make_response(query);
        response.answer = {record};
        response.additional = records("ns A 192.0.2.1");
        seeds.push_back(must(encode(response)));
    }
    return seeds;
}

} // namespace

Target dns_message_target() {
    return {"dns-message", dns_message_seeds, check_dns_message};
}

} // namespace hsync::fuzz
