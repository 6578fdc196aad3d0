#pragma once

#include "common/zone/node.h"
#include "signer/rollover/key_ring.h"
#include "signer/rollover/rules.h"

/// Keys whose history happened elsewhere: at another signer, or in a backup.
namespace hsync::signer {

/// What an imported key did at its previous signer, as far as its files or the operator say.
enum class Standing : uint8_t { retired, active, successor };

/// Adds a key to an idle ring.
void add_imported(KeyRing& ring, Key key, Standing standing);

/// Makes a ring idle. Its keys are kept, as if they had been imported.
KeyRing set_aside(KeyRing ring, Time now);

/// The tags of the keys that sign the apex's SOA or DNSKEY RRset, and that the ring does not hold.
std::vector<uint16_t> missing_signers(const KeyRing& ring, const Node& apex);

/// Puts an idle ring to use. `served` is the apex that resolvers have been getting, or null if that is not
/// known; it overrules what the key files said. Nothing is taken to be in all caches yet.
Result<KeyRing> adopt(KeyRing ring, const Node& served, const KeyRules& rules, Time now);
/// Puts an idle ring to use in a zone where no resolver relies on its keys.
KeyRing start_afresh(KeyRing ring);

/// The ring with the newer key, plus the other's keys that it never knew, which retire in the usual way.
KeyRing merge_rings(const KeyRing& live, const KeyRing& restored);

} // namespace hsync::signer
