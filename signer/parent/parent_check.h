#pragma once

#include "common/net/client.h"
#include "common/xfr/turnstile.h"
#include "signer/rollover/observe.h"

namespace hsync::signer {

/// The DS RRset in a parent server's response. Only the parent zone's own word counts: a resolver's TTL is
/// counted down, and the child's server denies a DS that exists.
Result<ParentAnswer> read_parent_answer(const Message& response, NameView zone);

/// Asks a zone's parent servers for its DS RRset, again and again until it is destroyed.
class ParentCheck : Pinned {
public:
    /// Gets one answer from each server, after a round in which all have answered.
    using Report = std::function<void(const std::vector<ParentAnswer>&)>;

    ParentCheck(Loop& loop, Turnstile& turnstile, Name zone, std::vector<Remote> servers, Duration interval,
                Report report);

    /// What was wrong with the last round; empty if nothing.
    const std::string& problem() const { return problem_; }

private:
    void ask_next();
    void on_response(const Result<Message>& response);
    void end_round(std::string problem);

    Loop& loop_;
    Turnstile& turnstile_;
    Name zone_;
    std::vector<Remote> servers_;
    Duration interval_;
    Report report_;

    std::vector<ParentAnswer> answers_;
    std::string problem_;
    Turnstile::Pass pass_;
    Pending query_;
    Timer timer_;
};

} // namespace hsync::signer
