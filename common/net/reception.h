#pragma once

#include "common/net/request.h"

#include <map>

namespace hsync {

/// Where a request came from, and the way back.
class ReplyPath : Pinned {
public:
    virtual ~ReplyPath() = default;
    virtual void send(ByteView wire) = 0;
    /// `next` gives signed messages, and nothing after the last.
    virtual void send_all(std::function<Result<std::optional<Bytes>>()> next) = 0;

    Address source;
    Transport transport = Transport::udp;
    CertificateChain certificates;
};

/// Turns octets into Requests, and itself answers those that are malformed or wrongly signed.
class Reception {
public:
    using Handler = std::function<void(const RequestPtr&)>;
    /// Asked for a key that `set_keys` did not give; null if it is unknown.
    using KeyFinder = std::function<const TsigKey*(const Name&)>;

    explicit Reception(Handler handler) : handler_(std::move(handler)) {}
    void set_key_finder(KeyFinder finder) { finder_ = std::move(finder); }
    void set_keys(const std::vector<TsigKey>& keys);
    void receive(ByteView wire, std::unique_ptr<ReplyPath> path) const;

private:
    const TsigKey* find_key(const Name& name) const;

    Handler handler_;
    KeyFinder finder_;
    std::map<Name, TsigKey> keys_;
};

} // namespace hsync
