#pragma once

#include "agent/wire/chunk.h"
#include "common/net/request.h"

#include <map>

/// A payload that is too large for the NOTIFY, which the receiver fetches from the sender before it answers.
/// The pieces are at `<sequence>.<receiver>.<qname of the NOTIFY>`.
namespace hsync::agent {

/// The sender's side.
class PieceShelf : Pinned {
public:
    /// Serves the payload for as long as the result is kept.
    Result<Pending> offer(NameView notify_name, NameView receiver, std::string payload);
    /// Answers a query of type CHUNK.
    void serve(Request& request) const;

private:
    struct Offer {
        std::string manifest;
        std::string payload;
    };
    std::map<Name, std::weak_ptr<const Offer>> offers_;
};

/// The receiver's side. It stops at `largest_payload` octets, and after 30 seconds.
class PieceFetch : Pinned {
public:
    /// May destroy the PieceFetch.
    using Done = std::function<void(Result<std::string>)>;

    /// `base` is a piece's name without the sequence.
    PieceFetch(Loop& loop, Remote sender, Name base, RRType chunk_type, Done done);

private:
    void fetch();
    /// True once the payload is whole.
    Result<bool> take(const Result<Message>& response);
    void finish(Result<std::string> payload);

    Loop& loop_;
    Remote sender_;
    Name base_;
    RRType chunk_type_;
    Done done_;
    size_t sequence_ = 0;
    size_t count_ = 0;
    std::string payload_;
    Pending pending_;
    Timer deadline_;
};

/// Fails if the pieces' names would be too long.
Result<Name> piece_base(NameView notify_name, NameView receiver);

} // namespace hsync::agent
