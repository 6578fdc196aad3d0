#pragma once

#include "proto-tests/simulation/world/pipe_host.h"
#include "signer/stage/decisions.h"
#include "signer/stage/relay.h"

namespace hsync::simulation {

/// Stands for SignerStage and KeyKeeper around the shipped key states, modes and signing engine.
class SignerHost : public PipeHost {
public:
    SignerHost(World& world, Site& site);

    /// An UPDATE of the ledger.
    void instruct(const std::vector<ledger::SignerWrite>& writes);
    Result<> wire(const ledger::WiringWrite& write) override;
    /// `key roll`. Yields the new DNSKEYs.
    Result<std::vector<Bytes>> roll(const std::string& kind);
    /// Each changes the policy, and reloads.
    void set_algorithm(uint8_t algorithm);
    void change_dnskey_ttl();

    /// `dnssec-signing: on`, for a zone without HSYNC.
    void sign_alone() { signing_ = signer::Signing::on; }
    /// No HSYNC has reached it yet, so it goes by its own clocks, and relies on `propagation-delay`.
    bool signs_alone() const { return signing_ == signer::Signing::on && !rules().await_peers; }
    /// The look at the parent's DS that a signer takes by itself, if the zone has no HSYNC.
    void check_parent();

    ledger::SignerEntry entry() const;
    const signer::KeyRing& ring() const { return state_.ring; }
    const signer::Policy& policy() const { return *policy_; }
    signer::Mode mode() const { return present_mode(state_.ring, decision_, lacks_keys_); }
    void drop_zone();

private:
    Result<Made> make(const Versions& versions, bool newest) override;
    const Zone* ask_feed() override;
    SourceUse source_use() const override { return signer::source_use(state_); }
    PipeHost& same_daemon_at(Site& site) override;
    void on_stop() override;

    Result<Made> make_signed(const Versions& versions, signer::KeyRing ring);
    Result<Made> make_relayed(const Versions& versions);
    /// False if the ring has changed, and so must be stored before it is used.
    bool advance_to(signer::KeyRing ring);
    void prepare();
    void cut_wait(signer::KeyRing& ring) const;
    std::vector<Bytes> make_keys(const std::vector<signer::KeyRequest>& requests);
    Bytes draw_dnskey(const signer::KeyRequest& request, const std::vector<Bytes>& taken);
    void on_published(const signer::Served& served);
    void on_stored();
    void set_timer();
    signer::KeyRules rules() const { return rules_for(*policy_, shared_, state_.order); }

    std::shared_ptr<signer::Policy> policy_;
    signer::Signing signing_ = signer::Signing::hsync;
    signer::ZoneState state_;
    std::optional<uint32_t> announced_serial_;

    // A crash loses the rest.
    bool shared_ = false;
    bool lacks_keys_ = false;
    signer::Decision decision_;
    std::vector<Bytes> foreign_keys_;
    std::shared_ptr<const signer::SigningMemo> memo_;
    Time next_refresh_ = Time::max();
    Trigger timer_;
};

} // namespace hsync::simulation
