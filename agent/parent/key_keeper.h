#pragma once

#include "agent/parent/attempts.h"
#include "agent/parent/key_evidence.h"
#include "agent/parent/key_trust.h"

namespace hsync::agent {

/// Gets the parent to trust our newest SIG(0) key for one zone, and to forget the retired ones.
class KeyKeeper {
public:
    /// Brings the keys in `memory` up to date, and returns whether another is to be made. `has_receiver` is
    /// unset until the parent's endpoints are known.
    bool plan(const ZoneFacts& zone, std::optional<bool> has_receiver, ParentMemory& memory, Turn& turn);
    /// Sends what is due. There must be an update target.
    void review(const ParentView& view, const ParentMemory& memory, Turn& turn);

    void on_new_key(const Bytes& key);
    void on_sought(const KeySought& sought, const Turn& turn) { evidence_.on_sought(sought, newest_, turn); }
    /// For the messages that `review` sent.
    void on_reply(const Name& zone, const ParentReplied& replied, Turn& turn);
    /// What any reply showed.
    void learn(const Name& zone, const Bytes& key, KeyTrust trust, Turn& turn);
    void on_command(ParentCommand::Kind kind);
    /// What another receiver said does not count.
    void on_new_receiver();
    void hurry() { attempts_.reset(); }

    /// The newest key that the parent is not known to reject; null if there is none.
    const Bytes* signing_key(const ParentMemory& memory) const;
    KeyTrust trust_of(const Bytes& key) const;
    /// Waiting alone will not make the newest key trusted.
    bool is_stuck() const;
    bool is_settled() const { return trust_of(newest_) == KeyTrust::trusted; }
    bool owes_bootstrap() const { return bootstrap_wanted_; }
    std::optional<BootstrapMethod> method() const { return method_; }
    /// What the newest key waits for; empty once it is trusted.
    std::string wait() const;
    const std::string& problem() const { return attempts_.problem(); }

private:
    bool wants_bootstrap(const ParentView& view, Turn& turn);
    void enrol(const ParentView& view, const ParentMemory& memory, Turn& turn);
    void send(const ParentView& view, Word word, const Bytes& key, Turn& turn);
    void on_vague_reply(const Name& zone, const ParentReplied& replied, Turn& turn);

    Bytes newest_;
    std::map<Bytes, KeyTrust> trust_;
    Attempts attempts_;
    KeyEvidence evidence_;
    /// Of the newest key's last bootstrap.
    std::optional<BootstrapMethod> method_;
    BootstrapMethod proposed_{};
    Time bootstrapped_at_;
    Time confirmed_at_;
    /// What holds up the next bootstrap.
    std::string obstacle_;
    bool lacks_method_ = false;
    bool tried_adding_ = false;
    /// Answers in a row that did not say what the parent thinks of the key.
    unsigned vague_answers_ = 0;
    /// Retired keys that we need not mention again.
    std::set<Bytes> removed_;
    bool roll_wanted_ = false;
    bool bootstrap_wanted_ = false;
};

} // namespace hsync::agent
