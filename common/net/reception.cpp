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

    TsigVerdict authenticate(const ReceivedTsig& tsig, const TsigKey* known) {
        if (known == nullptr) return TsigVerdict::bad_key;
        const TsigVerdict verdict = tsig_.emplace(*known).verify(wire, tsig, now());
        if (verdict == TsigVerdict::valid) {
            key = tsig.record.owner;
            path_->trust();
        }
        return verdict;
    }

    /// Answers as RFC 8945 5.2 says.
    void refuse_signature(const ReceivedTsig& tsig, TsigVerdict verdict) {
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
    }

    /// A datagram gets no answer, since its source may be forged.
    void dismiss(const Error& reason) {
        tsig_.reset();
        if (transport != Transport::udp) reject(Rcode::refused, reason.message);
        path_->dismiss();
    }

    void note_charge(std::shared_ptr<StrangerLimit> limit) { charged_ = std::move(limit); }

    void reply(const Message& response) override {
        // A handler accepts these only after checks of its own, such as of a peer's JWS.
        if (charged_ && message.opcode != Opcode::query && response.rcode == Rcode::noerror)
            std::exchange(charged_, nullptr)->refund(source);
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
    std::shared_ptr<StrangerLimit> charged_;
};

/// What a response to a malformed request can repeat of it.
Message bare_header(ByteView wire) {
    return {.id = load_u16(wire.data()), .opcode = static_cast<Opcode>(wire[2] >> 3 & 0xf)};
}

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

void Reception::set_remotes(const std::vector<Remote>& remotes) {
    remote_hosts_.clear();
    for (const Remote& remote : remotes)
        remote_hosts_.insert(remote.address.with_port(0));
}

Result<> Reception::admit_stranger(const Address& source, Transport transport) const {
    if (remote_hosts_.contains(source.with_port(0))) return {};
    Result<> admitted = limit_for(transport)->admit(source, now());
    if (!admitted)
        log::refusal("refused a request from {}: {}", source.host_text(), admitted.error().message);
    return admitted;
}

void Reception::receive(ByteView wire, std::unique_ptr<ReplyPath> path) const {
    constexpr uint8_t response_bit = 0x80;
    if (wire.size() < header_size || (wire[2] & response_bit) != 0) {
        if (!admit_stranger(path->source, path->transport)) path->dismiss();
        return;
    }

    Result<Message> parsed = parse_message(wire);
    const auto request =
        std::make_shared<ReceivedRequest>(parsed ? std::move(*parsed) : bare_header(wire), std::move(path));
    request->wire = to_bytes(wire);
    const std::optional<ReceivedTsig>& tsig = request->message.tsig;
    const TsigVerdict verdict =
        tsig ? request->authenticate(*tsig, find_key(tsig->record.owner)) : TsigVerdict::valid;
    if (!request->key) {
        if (const Result<> admitted = admit_stranger(request->source, request->transport); !admitted)
            return request->dismiss(admitted.error());
        request->note_charge(limit_for(request->transport));
    }
    if (!parsed) {
        log::debug("from {}: {}", request->source.text(), parsed.error().message);
        return request->reject(Rcode::formerr, "");
    }
    if (verdict != TsigVerdict::valid) return request->refuse_signature(*tsig, verdict);
    if (const auto rcode = unanswerable(request->message))
        request->reply(make_response(request->message, *rcode));
    else
        handler_(request);
}

} // namespace hsync
