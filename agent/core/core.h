#pragma once

#include "agent/chain/chain.h"
#include "agent/core/agenda.h"
#include "agent/core/peer.h"
#include "agent/core/shared_zone.h"
#include "agent/election/elections.h"

#include <algorithm>

namespace hsync::agent {

/// All of the agent's decisions. Events and the time go in, effects come out; it does no I/O and keeps
/// nothing that the two ledgers and its peers cannot give back. An event costs O(log zones), apart from
/// Configured.
class Core {
public:
    /// Our votes in elections follow from `seed`.
    explicit Core(Policy policy, uint64_t seed = 0) : policy_(std::move(policy)), elections_(seed) {}

    std::vector<Effect> step(const Event& event, Time now);
    /// When Woken is due; Time::max() if never.
    Time next_wake() const {
        return std::min({zone_agenda_.next(), peer_agenda_.next(), elections_.next_wake()});
    }

    const Name& identity() const { return policy_.identity; }
    bool has_external_signer() const { return policy_.external_signer.has_value(); }
    const Elections& elections() const { return elections_; }
    std::vector<PeerReport> peer_reports() const;
    /// The circle of the zone that a message is about, or else all that its recipient is in.
    std::vector<Circle> audience(const Envelope& envelope) const;
    /// Those that have intent.
    std::vector<Name> zone_names() const;
    std::optional<ZoneReport> zone_report(const Name& zone) const;
    /// What the zones wait for that have yet to arrive from their configured upstream.
    std::vector<std::string> awaited_zones() const;

private:
    void on(const Configured& event, Turn& turn);
    void on(const CombinerSeen& event, Turn& turn);
    void on(const SignerSeen& event, Turn& turn);
    void on(const ApexSeen& event, Turn& turn);
    void on(const Guided& event, Turn& turn);
    void on(const ParentSurveyed& event, Turn& turn);
    void on(const ServersSurveyed& event, Turn& turn);
    void on(const Located& event, Turn& turn);
    void on(const Received& event, Turn& turn);
    void on(const Answered& event, Turn& turn);
    void on(const Stored& event, Turn& turn);
    void on(const Instructed& event, Turn& turn);
    void on(const Wired& event, Turn& turn);
    void on(const PingWanted& event, Turn& turn);
    void on(const ResyncWanted& event, Turn& turn);
    void on(const ErrandDone& event, Turn& turn);
    void on(const ParentCommand& event, Turn& turn);
    void on(const Woken& event, Turn& turn);

    std::optional<Ack> answer(const Received& received, Turn& turn);
    /// Each marks what it finds for review at the end of the turn.
    SharedZone* touch_zone(const Name& name);
    Peer* touch_peer(const Name& identity);
    void review_touched(Turn& turn);
    void share(const Name& identity, const Name& zone, Turn& turn);
    void review_zone(const Name& name, Turn& turn);
    void review_chain(const SharedZone& zone, Turn& turn);
    void review_peer(const Name& identity, Turn& turn);

    Policy policy_;
    Stamp last_stamp_;
    Elections elections_;
    std::map<Name, SharedZone> zones_;
    std::map<Name, Chain> chains_;
    std::map<Name, Peer> peers_;
    Circles circles_;
    Agenda zone_agenda_;
    Agenda peer_agenda_;
    std::set<Name> touched_zones_;
    std::set<Name> touched_peers_;
};

} // namespace hsync::agent
