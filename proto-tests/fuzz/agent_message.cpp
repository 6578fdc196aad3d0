// The input is the JSON of a message between agents, or of its answer.
#include "agent/wire/message_json.h"
#include "proto-tests/fuzz/target.h"

#include <algorithm>

namespace hsync::fuzz {
namespace {

using agent::Envelope;

Envelope envelope_of(agent::Body body) {
    return {name("a.fox."), name("a.hare."), from_unix_seconds(1'800'000'000), "6b0eb6c3", std::move(body)};
}

void check_envelope(Envelope envelope) {
    if (const auto* batch = std::get_if<agent::Batch>(&envelope.body)) {
        for (const Envelope& message : batch->messages) {
            require(message.from == envelope.from && message.to == envelope.to &&
                        agent::may_be_batched(message.body),
                    "a batch has only its sender's messages about zones");
            check_envelope(message);
        }
        return;
    }
    // Escapes may lengthen a reason past what is read of it.
    if (auto* confirm = std::get_if<agent::Confirm>(&envelope.body))
        for (auto& [type, verdict] : confirm->verdicts)
            verdict.reason = verdict.reason.substr(0, 100);
    const std::string json = agent::message_json(envelope);
    const Envelope again = must(agent::read_message(json, "other"), "what we write is read");
    require(again.from == envelope.from && again.to == envelope.to && again.sent == envelope.sent &&
                again.id == envelope.id && agent::message_json(again) == json,
            "a message is written as it was read");
    if (const auto* sync = std::get_if<agent::Sync>(&envelope.body))
        require(std::ranges::is_permutation(sync->contribution.records,
                                            std::get<agent::Sync>(again.body).contribution.records),
                "contributed records arrive unchanged");
    require(
        must(agent::read_ack(envelope, agent::ack_json(envelope, {}, Time())), "our answer is read").status ==
            agent::Ack::Status::ok,
        "our answer is read as it was meant");
}

void check_ack(const Envelope& request, const agent::Ack& ack) {
    require(std::ranges::all_of(ack.text, [](char c) { return c >= ' ' && c <= '~'; }),
            "remarks are printable");
    const agent::Ack again =
        must(agent::read_ack(request, agent::ack_json(request, ack, Time())), "our answer is read");
    require(again.status == ack.status && again.held_version == ack.held_version &&
                again.nonce == ack.nonce && again.end.addresses == ack.end.addresses,
            "an answer is written as it was read");
}

bool check_agent_message(ByteView input) {
    static const Envelope request = envelope_of(agent::Ping{"n"});
    const auto envelope = agent::read_message(as_text(input), "0");
    if (envelope) check_envelope(*envelope);
    const auto ack = agent::read_ack(request, as_text(input));
    if (ack) check_ack(request, *ack);
    return envelope || ack;
}

std::vector<Bytes> agent_message_seeds() {
    using namespace agent;
    const Name zone = name("z.test.");
    const TransferEnd end{{must(Address::parse("2001:db8::1@53"))}, Bytes(ledger::transfer_secret_size, 1)};
    const std::vector<Body> bodies{
        Hello{zone},
        Beat{5s, {zone}},
        Ping{"n"},
        Sync{zone, {7, records("@ NS ns\nns A 192.0.2.1\n@ DNSKEY 257 3 13 AQIDBA==")}},
        Sync{zone, {8, records("@ CSYNC 7 3 A NS\n@ CDS 0 0 0 00\n@ TYPE65280 \\# 1 01")}},
        Confirm{zone, {{RRType::NS, {ledger::Outcome::rejected, "no"}}}, {}, {1s, 2s, 3s, 4s}},
        SyncRequest{zone},
        Batch{{envelope_of(SyncRequest{zone}), envelope_of(Confirm{zone})}},
        Ballot{zone, Ballot::Kind::vote, "group", 2, 3},
        Ballot{zone, Ballot::Kind::confirm, "group", 2, 0, name("a.fox.")},
        TransferRequest{zone, TransferRequest::Kind::downstream, Copy::owner, end, 9}};
    std::vector<Bytes> seeds{
        octets_of(ack_json(envelope_of(Ping{"n"}), {Ack::Status::superseded, "old", 9, "n", end}, Time()))};
    for (const Body& body : bodies)
        seeds.push_back(octets_of(message_json(envelope_of(body))));
    return seeds;
}

} // namespace

Target agent_message_target() {
    return {"agent-message", agent_message_seeds, check_agent_message};
}

} // namespace hsync::fuzz
