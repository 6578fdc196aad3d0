#include "common/net/reception.h"

#include "common/base/clock.h"
#include "common/base/log.h"
#include "common/base/refusal_log.h"

#include <algorithm>

namespace hsync {
namespace {

class ReceivedRequest : public Request {
public:
    ReceivedRequest(Message received, std::unique_ptr<ReplyPath> path) : path_(std::move(path)) {
        message = std::move(received);
        source = path_->source;
        transport = path_->transport;
        certificates = std::move(path_->certificates);
    }

    /// If the signature is not good, this answers as RFC 8945 5.2 says.
    bool authenticate(ByteView wire, const ReceivedTsig& tsig, const TsigKey* known) {
        TsigVerdict verdict = TsigVerdict::bad_key;
        if (known != nullptr) verdict = tsig_.emplace(*known).verify(wire, tsig, now());
        if (verdict == TsigVerdict::valid) {
            key = tsig.record.owner;
            return true;
        }
        log::refusal("refused a request from {} with key {}: {}", source.host_text(), tsig.record.owner,
                     to_text(verdict));
        const Message response =
            make_response(message, verdict == TsigVerdict::malformed ? Rcode::formerr : Rcode::notauth);
        if (verdict == TsigVerdict::bad_time) {
            reply(response);
        } else if (auto unsigned_reply = encode(response)) {
            add_tsig_error(*unsigned_reply, tsig, verdict);
            path_->send(*unsigned_reply);
        }
        return false;
    }

    void reply(const Message& response) override {
        Result<Bytes> octets = encode(response, room());
        if (!octets) {
            Message stub =
                make_response(message, transport == Transport::udp ? response.rcode : Rcode::servfail);
            stub.authoritative = response.authoritative;
            stub.truncated = transport == Transport::udp;
            octets = encode(stub);
        }
        if (!octets) return;
        if (tsig_) tsig_->sign(*octets, now());
        if (const Result<> signing = sign ? sign(*octets) : Result<>(); !signing) {
            log::error("cannot sign a response: {}", signing.error().message);
            return;
        }
        path_->send(*octets);
    }

    void reply_stream(MessageSource messages) override {
        path_->send_all([messages = std::move(messages), tsig = tsig_, limit = room()]() mutable {
            auto next = messages(limit);
            if (!next) return next;
            if (std::optional<Bytes>& wire = *next; wire && tsig) tsig->sign(*wire, now());
            return next;
        });
    }

private:
    size_t room() const {
        constexpr uint16_t classic_size = 512;
        size_t size = max_message_size;
        if (transport == Transport::udp)
            size = message.edns ? std::clamp(message.edns->udp_size, classic_size, Edns().udp_size)
                                : classic_size;
        return size - (tsig_ ? tsig_->overhead() : 0) - signature_size;
    }

    std::unique_ptr<ReplyPath> path_;
    std::optional<TsigSession> tsig_;
};

/// The rcode for a request that no daemon needs to see.
std::optional<Rcode> unanswerable(const Message& request) {
    if (request.edns && request.edns->version != 0) return Rcode::badvers;
    if (request.opcode != Opcode::query && request.opcode != Opcode::notify &&
        request.opcode != Opcode::update)
        return Rcode::notimp;
    if (!request.question) return Rcode::formerr;
    if (request.question->rclass != RRClass::IN) return Rcode::refused;
    return std::nullopt;
}

} // namespace

void Reception::set_keys(const std::vector<TsigKey>& keys) {
    keys_.clear();
    for (const TsigKey& key : keys)
        keys_[key.name] = key;
}

const TsigKey* Reception::find_key(const Name& name) const {
    if (const auto found = keys_.find(name); found != keys_.end()) return &found->second;
    return finder_ ? finder_(name) : nullptr;
}

void Reception::receive(ByteView wire, std::unique_ptr<ReplyPath> path) const {
    constexpr uint8_t response_bit = 0x80;
    if (wire.size() < header_size || (wire[2] & response_bit) != 0) return;

    Result<Message> parsed = parse_message(wire);
    if (!parsed) {
        log::debug("from {}: {}", path->source.text(), parsed.error().message);
        const Message header{.id = load_u16(wire.data()), .opcode = static_cast<Opcode>(wire[2] >> 3 & 0xf)};
        ReceivedRequest(header, std::move(path)).reject(Rcode::formerr, "");
        return;
    }
    const auto request = std::make_shared<ReceivedRequest>(*std::move(parsed), std::move(path));
    request->wire = to_bytes(wire);
    const std::optional<ReceivedTsig>& tsig = request->message.tsig;
    if (tsig && !request->authenticate(wire, *tsig, find_key(tsig->record.owner))) return;
    if (const auto rcode = unanswerable(request->message))
        request->reply(make_response(request->message, *rcode));
    else
        handler_(request);
}

} // namespace hsync
