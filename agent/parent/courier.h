#pragma once

#include "agent/parent/messenger.h"
#include "agent/parent/owner_hook.h"
#include "agent/parent/signals.h"

namespace hsync::agent {

struct Sig0KeyReport {
    Record record;
    KeyTrust trust = KeyTrust::unasked;
};

struct ParentReport {
    /// Unset until it has been asked.
    std::optional<Name> parent;
    Manager manager = Manager::owner;
    bool leads = false;
    /// Every server of the parent answers, and none lacks anything that it may have now.
    bool in_step = false;
    std::optional<DelegationChange> change;
    std::optional<Endpoints> endpoints;
    std::vector<Sig0KeyReport> keys;
    std::optional<BootstrapMethod> method;
    std::vector<Record> signals;
    std::vector<std::string> doing;
    std::vector<std::string> problems;
    /// A bootstrap has been ordered, and the parent has yet to answer it.
    bool owes_bootstrap = false;
};

Result<> check_command(const ParentReport& report, ParentCommand::Kind kind);

/// Carries one zone's DelegationGoal to its parent. It never decides what the parent should hold.
class Courier {
public:
    /// The types in `records`.
    static constexpr std::array contributed_types{RRType::KEY, RRType::CDS, RRType::CDNSKEY, RRType::CSYNC};

    void set_leads(bool leads) { leads_ = leads; }
    void on_done(const Name& zone, const ErrandDone::Outcome& outcome, Turn& turn);
    void on_command(ParentCommand::Kind kind);
    void review(const ZoneFacts& zone, Turn& turn);

    /// Our part of the contribution; unset while what was contributed before should stay.
    const std::optional<std::vector<Record>>& records() const { return records_; }
    /// Nothing is under way, or left to withdraw.
    bool is_idle() const;
    ParentReport report(const ZoneFacts& zone) const;

private:
    void on(const Name& zone, const Remembered& remembered, Turn& turn);
    void on(const Name& zone, const EndpointsFound& found, Turn& turn);
    void on(const Name& /*zone*/, const KeySought& sought, Turn& turn) { keeper_.on_sought(sought, turn); }
    void on(const Name& zone, const ParentReplied& replied, Turn& turn);
    void on(const Name& zone, const SignalsPublished& published, Turn& turn) {
        signals_.on_published(zone, published.result, turn);
    }
    void on(const Name& zone, const HookRan& ran, Turn& turn) { hook_.on_ran(zone, ran.result, turn); }

    void compare(const ZoneFacts& zone, Turn& turn);
    void find_endpoints(const Name& zone, const Name& parent, Turn& turn);
    void speak(const ZoneFacts& zone, const ParentMemory& memory, Turn& turn);
    void keep_memory(const ZoneFacts& zone, const ParentMemory& stored, Turn& turn);
    std::optional<std::vector<Record>> wanted_records(const ZoneFacts& zone, const ParentMemory& memory,
                                                      const Policy& policy);

    bool leads_ = false;
    /// The agents look after the parent, and we are one of them.
    bool takes_part_ = false;
    /// What is on disk.
    std::optional<ParentMemory> memory_;
    Attempts storing_;
    /// What `held_` and the messenger's changes were derived from.
    std::optional<DelegationGoal> goal_;
    std::vector<Delegation> answers_;
    Delegation held_;

    Name parent_;
    std::optional<Endpoints> endpoints_;
    bool is_unreachable_ = false;
    bool has_receiver_ = false;
    Time found_at_;
    Duration endpoints_ttl_{};
    Attempts finding_;

    KeyKeeper keeper_;
    Messenger messenger_;
    Signals signals_;
    OwnerHook hook_;
    std::optional<std::vector<Record>> records_;
    std::optional<uint32_t> ttl_;
    std::string doing_;
    /// Errands whose outcome is due.
    size_t errands_ = 0;
};

} // namespace hsync::agent
