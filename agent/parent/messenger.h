#pragma once

#include "agent/parent/key_keeper.h"

namespace hsync::agent {

/// The leader's part: it tells the parent of a change, by UPDATE if it can and otherwise by NOTIFY, until the
/// parent is seen to serve it.
class Messenger {
public:
    /// What the parent lacks now. Another change starts afresh.
    void aim(std::vector<DelegationChange> changes);
    /// `key` is null while none of ours will do. Returns what is being done, in words.
    std::string review(const ParentView& view, const Bytes* key, const KeyKeeper& keeper, Turn& turn);
    /// Returns what the reply shows of the signing key.
    std::optional<KeyTrust> on_reply(const Name& zone, const ParentReplied& replied, Turn& turn);
    void retry();
    /// An UPDATE that was turned down over its key need not wait any longer.
    void on_key_trusted();

    const std::vector<DelegationChange>& changes() const { return changes_; }
    bool lacks_ds() const;
    bool lacks_ns() const;
    std::vector<std::string> problems() const;

private:
    std::string update(const ParentView& view, const Bytes& key, Turn& turn);
    std::string notify(const ParentView& view, RRType type, Turn& turn);
    Attempts& attempts_for(RRType type) { return type == RRType::CDS ? cds_notify_ : csync_notify_; }

    std::vector<DelegationChange> changes_;
    Attempts update_;
    Attempts cds_notify_;
    Attempts csync_notify_;
    /// The parent has answered NOERROR to one of `changes_`.
    bool is_accepted_ = false;
};

} // namespace hsync::agent
