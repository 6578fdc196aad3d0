#pragma once

#include "common/base/result.h"
#include "common/zone/zone.h"

#include <optional>

namespace hsync::signer {

/// Fails for an input that nameservers refuse to load: they would go on serving their old copy until its
/// signatures expire. Only the names that differ from `previous` are looked at.
Result<> check_loadable(const std::optional<Zone>& previous, const Zone& input);

} // namespace hsync::signer
