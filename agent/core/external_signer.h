#pragma once

#include "agent/core/turn.h"
#include "agent/core/zone_facts.h"

namespace hsync::agent {

/// Something that an external signer should serve and does not, or the reverse.
struct SignerFault {
    std::string what;
    std::string remedy;
    /// It has lasted for longer than a signer needs to catch up.
    bool is_overdue = false;
};

/// Stands in for the ledger of a signer that is not hsync's, such as Knot or BIND. All that it knows of that
/// signer comes from the apex of the signed zone.
class ExternalSigner {
public:
    /// Sets `zone.signer` and `zone.external`. True if either has changed.
    bool review(ZoneFacts& zone, Turn& turn);
    void on_hook(const Result<>& result, const Name& zone, Turn& turn);

    const std::vector<SignerFault>& faults() const { return faults_; }

private:
    void remember_peer_keys(const ZoneFacts& zone, const Name& us);
    bool is_peers(ByteView dnskey) const;
    ledger::SignerEntry read_entry(const ZoneFacts& zone, const Name& us) const;
    /// Returns the keys that the signer lacks.
    std::vector<Record> check_peer_keys(const ZoneFacts& zone, ExternalFacts& facts, Turn& turn);
    /// Returns the keys that the signer should have dropped.
    std::vector<Record> check_withdrawn_keys(const ZoneFacts& zone, Turn& turn);
    void check_request(const ZoneFacts& zone, RRType type, Turn& turn);
    /// True if the fault is overdue.
    bool report(const Name& zone, const std::string& what, std::string remedy, Turn& turn);
    std::string key_remedy(const Policy& policy) const;
    void run_hook(ChangeKeys change, Turn& turn);

    /// The hashes of the keys that peers contribute or lately did, the latest last. The signer may go on
    /// serving a key that a peer has withdrawn, and that does not make it ours.
    std::vector<uint32_t> peer_keys_;
    bool has_recalled_ = false;

    struct Sighting {
        Time since;
        bool is_logged = false;
    };
    std::vector<SignerFault> faults_;
    /// By SignerFault::what.
    std::map<std::string, Sighting> sightings_;

    ChangeKeys last_change_;
    Repeater hook_pacer_;
};

} // namespace hsync::agent
