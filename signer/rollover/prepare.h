#pragma once

#include "signer/rollover/reconcile.h"

/// The order `prepare`: keys wait in an idle ring, and the ledger lists them, so that the other signers and
/// the parent can take them up before they sign anything.
namespace hsync::signer {

/// An idle ring stays as it is. Any other keeps its wanted keys, as if they had never been used.
KeyRing prepared(KeyRing ring);
/// `rules` are the policy's own.
std::vector<KeyRequest> keys_to_prepare(const KeyRing& ring, const KeyRules& rules);
/// The keys that it replaces go at once.
void add_prepared(KeyRing& ring, Key key);

} // namespace hsync::signer
