#pragma once

#include "agent/audit/rules/finding.h"
#include "agent/audit/rules/scene.h"

/// What one look at the DNS shows to be amiss. These need no HSYNC.
namespace hsync::agent::audit {

using Symptoms = std::vector<Symptom>;

/// Whether the parent and the nameservers answer, and agree on NS and CSYNC.
void check_servers(const Scene& scene, Symptoms& symptoms);
/// Whether any mix of the servers' answers validates, and will go on doing so.
void check_signatures(const Scene& scene, const Limits& limits, Symptoms& symptoms);
/// DNSKEY, CDS and CDNSKEY, from server to server.
void check_keys(const Scene& scene, Symptoms& symptoms);

/// Whether the server's CDS or CDNSKEY RRset asks for DS records other than the parent's.
bool asks_for_other_ds(const Scene& scene, const Server& server);

/// Adds a symptom if there is more than one variant.
void check_alike(Kind kind, const std::map<std::string, std::set<Name>>& variants, Symptoms& symptoms);

} // namespace hsync::agent::audit
