#pragma once

#include "common/ledger/signer_ledger.h"

/// The signer speaks of its zones and keys in its ledger's terms.
namespace hsync::signer {

using ledger::KeyPart;
using ledger::KeyPhase;
using ledger::KeyRole;
using ledger::KeySignal;
using ledger::Mode;
using ledger::Order;
using ledger::Signal;
using ledger::Spread;

} // namespace hsync::signer
