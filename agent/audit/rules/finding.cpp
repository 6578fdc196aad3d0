#include "agent/audit/rules/finding.h"

#include "common/base/text.h"

#include <algorithm>
#include <array>

namespace hsync::agent::audit {
namespace {

constexpr Severity critical = Severity::critical;
constexpr Severity warning = Severity::warning;

constexpr auto kinds = std::to_array<KindTraits>({
    {Kind::zone_unreachable, "zone-unreachable", critical, Patience::none,
     "check the delegation, and that the nameservers run and have the zone"},
    {Kind::key_missing, "key-missing", critical, Patience::none,
     "have this nameserver's provider import the key, or the other sign with one that all have"},
    {Kind::ds_misses_signer, "ds-misses-signer", critical, Patience::none,
     "give the parent a DS for this provider's key, or take its nameservers out"},
    {Kind::signature_invalid, "signature-invalid", critical, Patience::none,
     "check this nameserver's signer and transfers, or take it out"},
    {Kind::signature_expiring, "signature-expiring", warning, Patience::grace,
     "check that this nameserver's signer runs, and that transfers from it work"},
    {Kind::algorithm_missing, "algorithm-missing", warning, Patience::grace,
     "have all providers sign with the same algorithms"},
    {Kind::dnskey_diverges, "dnskey-diverges", warning, Patience::grace,
     "check the exchange of keys between the providers before any of them rolls a key"},
    {Kind::cds_diverges, "cds-diverges", warning, Patience::grace,
     "have all providers publish the same CDS and CDNSKEY, or none"},
    {Kind::cds_misses_signer, "cds-misses-signer", warning, Patience::grace,
     "withdraw these records, or add every signer's key, before the parent acts on them"},
    {Kind::csync_diverges, "csync-diverges", warning, Patience::grace,
     "have all providers publish the same CSYNC, or none"},
    {Kind::ns_diverges, "ns-diverges", warning, Patience::grace,
     "have all providers publish the same NS RRset"},
    {Kind::delegation_differs, "delegation-differs", warning, Patience::stall,
     "update the records at the parent, or in the zone"},
    {Kind::server_lame, "server-lame", warning, Patience::grace, "tell its operator, or take it out"},
    {Kind::server_stale, "server-stale", warning, Patience::grace,
     "check the zone transfers that lead to this nameserver"},
    {Kind::parent_unreachable, "parent-unreachable", warning, Patience::grace,
     "check the resolver and the network of the auditing host"},
    {Kind::intent_broken, "intent-broken", warning, Patience::grace,
     "mend the HSYNC and HSYNCPARAM records; 'hsync-agent intent check' helps"},
    {Kind::intent_diverges, "intent-diverges", warning, Patience::grace,
     "check the zone transfers from the owner to each provider"},
    {Kind::primary_unreachable, "primary-unreachable", warning, Patience::grace,
     "check the owner's primary, and that it answers the auditor's queries"},
    {Kind::peer_silent, "peer-silent", warning, Patience::grace,
     "tell its operator; rollovers and changes of provider wait for it"},
    {Kind::process_stalled, "process-stalled", warning, Patience::stall,
     "ask the providers what 'hsync-agent status' says that the zone waits for"},
});
static_assert(kinds.size() == static_cast<size_t>(Kind::process_stalled) + 1);
static_assert(std::ranges::is_sorted(kinds, {}, &KindTraits::kind));

} // namespace

std::string_view to_text(Severity severity) {
    return severity == Severity::critical ? "critical" : "warning";
}

std::span<const KindTraits> all_kinds() {
    return kinds;
}

const KindTraits& traits_of(Kind kind) {
    return kinds.at(static_cast<size_t>(kind));
}

Result<Kind> parse_kind(std::string_view text) {
    std::array<std::string_view, kinds.size()> names;
    std::ranges::transform(kinds, names.begin(), &KindTraits::name);
    return parse_word<Kind>(text, names);
}

} // namespace hsync::agent::audit
