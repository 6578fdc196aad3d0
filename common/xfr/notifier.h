#pragma once

#include "common/net/client.h"
#include "common/xfr/turnstile.h"

namespace hsync {

/// Tells one secondary of one zone's new versions (RFC 1996), and repeats it until that answers.
class Notifier : Pinned {
public:
    Notifier(Loop& loop, Turnstile& turnstile, Remote secondary);

    /// Replaces an earlier NOTIFY that is still unanswered.
    void notify(Record soa);
    /// Until the secondary has answered, or been given up.
    bool is_trying() const { return pass_ || retry_.running(); }
    /// Empty unless the last attempt failed.
    const std::string& problem() const { return problem_; }

private:
    void send();
    void on_response(const Result<Message>& response);

    Loop& loop_;
    Turnstile& turnstile_;
    Remote secondary_;
    Record soa_;
    unsigned attempts_ = 0;
    std::string problem_;
    Turnstile::Pass pass_;
    Pending pending_;
    Timer retry_;
};

} // namespace hsync
