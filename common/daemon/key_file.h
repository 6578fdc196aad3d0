#pragma once

#include "common/dns/tsig.h"

namespace hsync {

/// `algorithm` may be empty for hmac-sha256. Errors never quote the secret.
Result<TsigKey> make_tsig_key(std::string_view name, std::string_view algorithm, std::string_view secret);

/// Reads TSIG keys as BIND writes them (`key "name" { ... };`), as Knot and NSD configure them (`key:` with
/// `id` or `name`), or as the single line `[algorithm:]name:secret` that kdig and knsupdate take.
Result<std::vector<TsigKey>> parse_key_file(std::string_view text);

} // namespace hsync
