#pragma once

#include "common/net/rate_limit.h"
#include "common/net/request.h"

#include <map>
#include <set>

namespace hsync {

/// Where a request came from, and the way back.
class ReplyPath : Pinned {
public:
    virtual ~ReplyPath() = default;
    virtual void send(ByteView wire) = 0;
    /// `next` gives signed messages, and nothing after the last.
    virtual void send_all(std::function<Result<std::optional<Bytes>>()> next) = 0;
    /// The sender has a key of ours.
    virtual void trust() {}
    /// The sender has passed its rate, and is heard no further on this path.
    virtual void dismiss() {}

    Address source;
    Transport transport = Transport::udp;
    CertificateChain certificates;
};

/// Turns octets into Requests, and itself answers those that are malformed, wrongly signed or past
/// the rate for strangers.
class Reception {
public:
    using Handler = std::function<void(const RequestPtr&)>;
    /// Asked for a key that `set_keys` did not give; null if it is unknown.
    using KeyFinder = std::function<const TsigKey*(const Name&)>;

    explicit Reception(Handler handler) : handler_(std::move(handler)) {}
    void set_key_finder(KeyFinder finder) { finder_ = std::move(finder); }
    void set_keys(const std::vector<TsigKey>& keys);
    /// Their addresses have no rate limit.
    void set_remotes(const std::vector<Remote>& remotes);
    void receive(ByteView wire, std::unique_ptr<ReplyPath> path) const;
    /// Counts a request that has no valid TSIG, or a TLS handshake. A refusal is logged.
    Result<> admit_stranger(const Address& source, Transport transport) const;

private:
    /// UDP counts apart, since anyone can forge its source.
    const std::shared_ptr<StrangerLimit>& limit_for(Transport transport) const {
        return transport == Transport::udp ? datagram_limit_ : stream_limit_;
    }
    const TsigKey* find_key(const Name& name) const;

    Handler handler_;
    KeyFinder finder_;
    std::map<Name, TsigKey> keys_;
    /// With port 0.
    std::set<Address> remote_hosts_;
    std::shared_ptr<StrangerLimit> datagram_limit_ = std::make_shared<StrangerLimit>();
    std::shared_ptr<StrangerLimit> stream_limit_ = std::make_shared<StrangerLimit>();
};

} // namespace hsync
