#pragma once

#include "common/daemon/command.h"
#include "signer/config/signer_settings.h"
#include "signer/store/zone_state.h"

/// How a zone's state is shown: to the agent in the ledger, and to the operator.
namespace hsync::signer {

/// `feed` is the newest version from the combiner.
ledger::SignerEntry ledger_entry(const ZoneState& state, Mode mode, const std::optional<Zone>& output,
                                 const std::optional<Zone>& feed);

struct ZoneReport {
    const Name& zone;
    const ZoneState& state;
    const ZoneOptions& options;
    KeyRules rules;
    Mode mode;
    std::optional<Time> next_refresh;
    std::optional<Time> earliest_expiry;
    std::vector<std::string> warnings;
};
void describe_zone(Json& status, const ZoneReport& report);
/// The process under way and what it waits for; empty if there is none.
std::string process_text(const ZoneReport& report);
/// What the process needs from the operator; empty if nothing.
std::string operator_action(const ZoneReport& report);
std::string_view phase_text(const KeyRing& ring, const Key& key);

/// For `key list`. Without rules, no key has a date for its rollover.
Output list_keys(const std::vector<std::pair<Name, std::optional<KeyRules>>>& zones,
                 const std::function<const KeyRing&(const Name&)>& ring_of);
/// For `key ds`.
Result<Output> list_ds(const Name& zone, const KeyRing& ring, DigestType digest);

} // namespace hsync::signer
