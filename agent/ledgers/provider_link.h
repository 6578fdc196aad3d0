#pragma once

#include "agent/core/events.h"
#include "agent/errands/hook_queue.h"
#include "agent/ledgers/ledger_writer.h"
#include "common/xfr/follower.h"

namespace hsync::agent {

/// The agent's side of one combiner of ours, and of its signer. It follows their ledgers and the signer's
/// apexes, turns each change into an event, and carries out the effects that are aimed at them.
class ProviderLink : Pinned {
public:
    using Emit = std::function<void(Event)>;

    /// `checked` is called after each attempt to read the combiner's ledger.
    ProviderLink(Loop& loop, Emit emit, Task checked);
    void configure(const Remote& combiner, const Remote& signer);
    /// For a signer without a ledger. Its zones are also checked at each `poll`, since a lost NOTIFY would
    /// keep a new key from the peers while that signer's timers run on.
    void configure_external(const Remote& combiner, const Remote& signer, Hook hook, Duration poll);

    /// The follower of a ledger or a zone; null if there is none.
    Follower* follower_of(const Name& zone);
    const Remote& signer() const { return signer_; }
    /// Emits both ledgers' entries of the zone again.
    void repeat(const Name& zone);
    void store(const Store& store);
    void guide(const Guide& guide);
    void instruct(const Instruct& instruct);
    void change_keys(const ChangeKeys& change);
    void wire(const Wire& wire);
    void watch(const WatchApex& watch);

    const Follower& combiner_ledger() const { return combiner_ledger_; }
    const Follower& signer_ledger() const { return signer_ledger_; }
    /// Why we cannot follow an external signer; empty if we can.
    std::string external_problem() const;

private:
    void follow(const Remote& combiner, const Remote& signer);
    void poll_apexes(Duration interval);
    void read_combiner_changes();
    void read_signer_changes();

    Loop& loop_;
    Emit emit_;
    Remote signer_;
    /// Two, so that the ledgers never queue behind thousands of zones.
    Turnstile ledger_transfers_;
    Turnstile zone_transfers_;
    Follower combiner_ledger_;
    Follower signer_ledger_;
    /// The versions that the events so far describe.
    std::optional<Zone> combiner_seen_;
    std::optional<Zone> signer_seen_;
    LedgerWriter combiner_writer_;
    LedgerWriter signer_writer_;
    /// A peer waits for its contribution to be stored, so that does not queue behind thousands of our own
    /// writes.
    LedgerWriter peers_writer_;
    /// The wiring shares no UPDATE with other writes.
    LedgerWriter combiner_wirer_;
    LedgerWriter signer_wirer_;
    std::map<Name, std::unique_ptr<Follower>> apexes_;
    HookQueue key_hook_;
    Timer poll_;
};

} // namespace hsync::agent
