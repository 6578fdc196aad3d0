#include "agent/transport/dns_receiver.h"

#include "agent/transport/seal.h"
#include "agent/wire/message_json.h"
#include "common/base/clock.h"
#include "common/base/refusal_log.h"

#include <algorithm>

namespace hsync::agent {

void DnsReceiver::handle(const RequestPtr& request) {
    if (request->transport == Transport::udp) return request->reject(Rcode::refused, "use TCP");
    const auto& edns = request->message.edns;
    if (!edns) return refuse(*request, Rcode::formerr, fail("the answer needs EDNS"));
    const EdnsOption* option = edns->find(edns_chunk);
    if (option == nullptr) return fetch(request);

    const auto chunk = read_chunk_option(option->data);
    if (!chunk) return refuse(*request, Rcode::formerr, chunk.error());
    if (chunk->format != ChunkFormat::jose)
        return refuse(*request, Rcode::refused, fail("plaintext is not accepted"));
    receive(request, chunk->data);
}

Result<const Contact*> DnsReceiver::contact_of(const Name& sender) const {
    const Contact* contact = station_.directory.find(sender);
    if (contact == nullptr) return fail("{} is not a known peer", sender);
    return contact;
}

Result<Remote> DnsReceiver::piece_source(const Request& request, const Name& sender) const {
    constexpr size_t most_fetches = 8;
    const Contact* contact = TRY(contact_of(sender));
    const auto address = std::ranges::find_if(contact->addresses,
                                              [&](const Address& a) { return a.same_host(request.source); });
    if (address == contact->addresses.end())
        return fail("a message in pieces must come from an address that {} publishes", sender);
    if (fetches_.count(sender) >= most_fetches)
        return fail("{} messages in pieces are under way already", most_fetches);
    return station_.remote(sender, *address);
}

void DnsReceiver::fetch(const RequestPtr& request) {
    const Name sender = request->question().name.parent();
    auto source = piece_source(*request, sender);
    if (!source) return refuse(*request, Rcode::refused, source.error());
    auto base = piece_base(request->question().name, station_.identity);
    if (!base) return refuse(*request, Rcode::formerr, base.error());

    const auto slot = fetches_.emplace(sender, nullptr);
    slot->second = std::make_unique<PieceFetch>(
        station_.loop, *std::move(source), *std::move(base), station_.settings.types.chunk,
        [this, slot, request](const Result<std::string>& payload) {
            fetches_.erase(slot);
            if (!payload) return refuse(*request, Rcode::formerr, payload.error());
            receive(request, *payload);
        });
}

void DnsReceiver::receive(const RequestPtr& request, std::string_view payload) {
    const Name& qname = request->question().name;
    const auto sealed = Sealed::parse(payload);
    if (!sealed) return refuse(*request, Rcode::refused, sealed.error());
    const Name sender = sealed->claimed_sender().value_or(qname.parent());
    const auto contact = contact_of(sender);
    if (!contact) return refuse(*request, Rcode::refused, contact.error());
    const auto json = sealed->open(station_.keys, (*contact)->keys).within(sender.text());
    if (!json) return refuse(*request, Rcode::refused, json.error());

    const auto envelope =
        read_message(*json, qname.parent() == sender ? qname.first_label() : "0").within(sender.text());
    if (!envelope) return refuse(*request, Rcode::formerr, envelope.error());
    if (const auto addressed = check_addressing(*request, *envelope, sender); !addressed)
        return refuse(*request, Rcode::refused, addressed.error());
    deliver_(*envelope, [this, request, envelope = *envelope, digest = digest_of(payload)](const Ack& ack) {
        respond(*request, envelope, digest, ack);
    });
}

Result<> DnsReceiver::check_addressing(const Request& request, const Envelope& envelope,
                                       const Name& sender) const {
    if (envelope.from != sender)
        return fail("{} signed a message that says it is from {}", sender, envelope.from);
    if (envelope.to != station_.identity)
        return fail("the message is for {}, and we are {}", envelope.to, station_.identity);
    const Name& qname = request.question().name;
    const auto* hello = std::get_if<Hello>(&envelope.body);
    if (qname.parent() != sender && (hello == nullptr || hello->zone != qname))
        return fail("the qname names neither the sender nor the zone of a HELLO");
    return {};
}

void DnsReceiver::respond(Request& request, const Envelope& envelope, const std::string& digest,
                          const Ack& ack) {
    const auto contact = contact_of(envelope.from);
    if (!contact) return refuse(request, Rcode::refused, contact.error());
    auto payload =
        seal(ack_json(envelope, ack, now()), station_.identity, station_.keys, (*contact)->keys, digest);
    if (!payload) return refuse(request, Rcode::servfail, payload.error());

    const bool taken = ack.status == Ack::Status::ok || ack.status == Ack::Status::superseded;
    Message response = make_response(request.message, taken ? Rcode::noerror : Rcode::refused);
    response.authoritative = true;
    response.edns = Edns{.options = {chunk_option({ChunkFormat::jose, *std::move(payload)})}};
    request.reply(response);
}

void DnsReceiver::refuse(Request& request, Rcode rcode, const Error& error) {
    const std::string reason = error.message.substr(0, 400);
    log::refusal("refused a message from {}: {}", request.sender(), reason);
    request.reject(rcode, reason);
}

} // namespace hsync::agent
