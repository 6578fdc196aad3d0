#pragma once

#include "common/dns/code_points.h"
#include "common/dns/name.h"

namespace hsync::agent {

constexpr RRType dsync_type{66};

/// Any octet is a valid scheme; these are the ones that we know.
enum class DsyncScheme : uint8_t { notify = 1, update = dsync_scheme_update };

/// Where a parent takes word of a change (RFC 9859).
struct Dsync {
    /// CDS, CSYNC or ANY.
    RRType type = RRType::NONE;
    DsyncScheme scheme{};
    uint16_t port = 0;
    Name target;

    static Result<Dsync> read(ByteView rdata);
    Bytes rdata() const;
    /// Such as "CDS NOTIFY 5359 notify.example.".
    std::string text() const;

    bool operator==(const Dsync&) const = default;
};

} // namespace hsync::agent
