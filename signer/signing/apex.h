#pragma once

#include "signer/signing/sign_zone.h"

namespace hsync::signer {

/// The serial that the next changed output gets.
uint32_t choose_serial(const SigningRequest& request);

/// The input, with the key RRsets to publish and this serial. A ZONEMD, if one is wanted, only holds its
/// place.
Zone with_own_apex(const SigningRequest& request, uint32_t serial);

} // namespace hsync::signer
