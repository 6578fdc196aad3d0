#pragma once

#include "agent/core/zone_facts.h"

/// The records by which a zone asks its parent for a change: CDS, CDNSKEY and CSYNC.
namespace hsync::agent {

/// CDS and CDNSKEY for exactly these keys; with none, the delete records of RFC 8078.
std::vector<Record> ds_request(const Name& zone, const std::set<Bytes>& keys, uint32_t ttl);
/// `CSYNC 0 1 A NS AAAA`. It names no serial, since each provider has its own.
Record ns_request(const Name& zone, uint32_t ttl);

bool is_delete_request(const Record& record);

/// Fails, naming the server, unless all that answer and that the parent will ask serve just these RRsets.
Result<> check_request_served(const ZoneFacts& zone, const Delegation& at_parent,
                              const std::vector<Record>& request);

} // namespace hsync::agent
