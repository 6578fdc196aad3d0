#include "agent/transport/dns_sender.h"

#include "agent/transport/seal.h"
#include "agent/wire/message_json.h"

namespace hsync::agent {

void DnsSender::send(Send order, Done done) {
    const bool is_hello = std::holds_alternative<Hello>(order.envelope.body);
    const size_t address_index = bad_addresses_[order.envelope.to];
    attempt(calls_.insert(calls_.end(), {std::move(order), std::move(done), is_hello, address_index}));
}

void DnsSender::attempt(CallRef call) {
    if (const auto sent = transmit(call); !sent) finish(call, sent.error());
}

Result<> DnsSender::transmit(CallRef call) {
    const Envelope& envelope = call->order.envelope;
    const Contact* contact = station_.directory.find(envelope.to);
    if (contact == nullptr) return fail("its discovery records are not known");
    const Name qname = TRY(call->names_zone ? *zone_of(envelope.body) : station_.identity.child(envelope.id));
    std::string payload = TRY(seal(message_json(envelope), station_.identity, station_.keys, contact->keys));
    call->digest = digest_of(payload);

    Message notify = make_request(Opcode::notify, qname, station_.settings.types.chunk);
    notify.edns = Edns{.udp_size = 4096, .dnssec_ok = true};
    if (payload.size() <= piece_size)
        notify.edns->options.push_back(chunk_option({ChunkFormat::jose, std::move(payload)}));
    else
        call->pieces = TRY(shelf_.offer(qname, envelope.to, std::move(payload)));

    const Address& address = contact->addresses[call->address_index % contact->addresses.size()];
    call->exchange = exchange(station_.loop, station_.remote(envelope.to, address), std::move(notify),
                              {.timeout = call->order.timeout},
                              [this, call](const Result<Message>& response) { on_response(call, response); });
    return {};
}

void DnsSender::on_response(CallRef call, const Result<Message>& response) {
    Result<Ack> ack = response ? read_response(*call, *response) : response.error();
    const bool dislikes_qname = !ack && response && call->names_zone &&
                                (response->rcode == Rcode::formerr || response->rcode == Rcode::refused);
    if (dislikes_qname) {
        call->names_zone = false;
        attempt(call);
        return;
    }
    const auto failures = bad_addresses_.find(call->order.envelope.to);
    if (!ack && failures != bad_addresses_.end() && failures->second == call->address_index)
        ++failures->second;
    finish(call, std::move(ack));
}

Result<Ack> DnsSender::read_response(const Call& call, const Message& response) const {
    const EdnsOption* option = response.edns ? response.edns->find(edns_chunk) : nullptr;
    if (option == nullptr) return fail("an unsigned answer: {}", describe_rcode(response));
    const Contact* contact = station_.directory.find(call.order.envelope.to);
    if (contact == nullptr) return fail("its discovery records are not known");

    const auto read = [&]() -> Result<Ack> {
        const Chunk chunk = TRY(read_chunk_option(option->data));
        if (chunk.format != ChunkFormat::jose) return fail("it is plaintext");
        const Sealed sealed = TRY(Sealed::parse(chunk.data));
        const std::string json = TRY(sealed.open(station_.keys, contact->keys, call.digest));
        return read_ack(call.order.envelope, json);
    };
    return read().within("a bad answer");
}

void DnsSender::finish(CallRef call, Result<Ack> ack) {
    const Done done = std::move(call->done);
    calls_.erase(call);
    done(std::move(ack));
}

} // namespace hsync::agent
