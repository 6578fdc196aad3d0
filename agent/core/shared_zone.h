#pragma once

#include "agent/chain/relay.h"
#include "agent/core/contributor.h"
#include "agent/core/external_signer.h"
#include "agent/core/link.h"
#include "agent/parent/courier.h"

namespace hsync::agent {

/// What became of one of our RRsets. Nothing stands for an answer that is still due.
struct TypeReport {
    std::optional<ledger::Outcome> sum;
    /// By recipient, our own combiner among them.
    std::map<Name, std::optional<ledger::Verdict>> verdicts;
};

/// Applied if anyone applied it, and persisted-not-applied only if all say so.
std::optional<ledger::Outcome> sum_outcomes(const std::map<Name, std::optional<ledger::Verdict>>& verdicts);

struct ZoneReport {
    ZoneFacts facts;
    bool is_member = false;
    std::map<RRType, TypeReport> contribution;
    /// Empty until it is safe to hand in.
    std::vector<Record> ds;
    std::vector<std::string> waits;
    ParentReport parent;
    /// Empty when the zone is at rest.
    std::vector<Step> steps;
    NameserverComparison nameservers;
    /// The peers from which an answer or a verdict is due.
    std::vector<Name> exchanging;
    /// Those of an external signer.
    std::vector<SignerFault> signer_faults;
};

/// All that the agent does for one zone. `review` takes the next step from whatever the facts are now.
class SharedZone {
public:
    explicit SharedZone(Name name) { facts_.name = std::move(name); }

    const ZoneFacts& facts() const { return facts_; }
    /// Empty unless we are one of the zone's providers.
    const std::map<Name, Link>& links() const { return links_; }

    Courier& courier() { return courier_; }

    /// True if the intent or the roles in force changed.
    bool on_combiner(const CombinerSeen& seen, Turn& turn);
    void on_signer(std::optional<ledger::SignerEntry> entry) {
        facts_.signer = std::move(entry);
        process_.stir();
    }
    void on_apex(Node apex) {
        facts_.apex = std::move(apex);
        process_.stir();
    }
    void on_configured() { process_.stir(); }
    void on_survey(const ParentSurveyed& event, Turn& turn) { process_.on_parent(event, facts_, turn); }
    void on_survey(const ServersSurveyed& event, const Turn& turn) {
        process_.on_servers(event, facts_, turn);
    }
    void on_guided(const Result<>& result, Turn& turn) { process_.on_guided(result, facts_.name, turn); }
    void on_stored(const Stored& stored, Turn& turn);
    void on_instructed(const Result<>& result, Turn& turn);
    std::optional<Ack> on_request(const Received& received, Turn& turn);
    void on_answer(const Answered& answered, Turn& turn);
    void resync();

    /// Returns the peers for which there is a message.
    std::vector<Name> review(Turn& turn);
    /// False if there was nothing to send.
    bool send_message(const Name& peer, Turn& turn);

    const RelayWish& relay_wish() const { return process_.plan().relay_wish; }
    ZoneReport report(const Name& us) const;

private:
    void read_intent_anew(Turn& turn);
    void update_links(Turn& turn);
    void instruct_signer(Turn& turn);
    void end_recoveries(Turn& turn);
    std::vector<ledger::SignerWrite> signer_writes() const;
    Confirmations confirmations(const Name& us) const;
    std::optional<ledger::Verdict> verdict_of(const Name& recipient, RRType type, const Name& us) const;

    ZoneFacts facts_;
    bool is_member_ = false;
    std::map<Name, Link> links_;
    Process process_;
    Contributor contributor_;
    Courier courier_;
    ExternalSigner external_;
    /// The last writes that were sent.
    std::vector<ledger::SignerWrite> instructed_;
    Repeater signer_pacer_;
    Time resume_again_at_;
};

} // namespace hsync::agent
