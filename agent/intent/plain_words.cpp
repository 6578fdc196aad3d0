#include "agent/intent/plain_words.h"

#include "common/base/text.h"

namespace hsync::agent {
namespace {

std::string_view duty(Roles roles) {
    if (roles.server && roles.signer) return "serves and signs the zone";
    if (roles.server) return "serves the zone and does not sign it";
    if (roles.signer) return "signs the zone and does not serve it";
    if (roles.auditor) return "audits: it watches the other providers and changes nothing";
    return "has no role: it is about to join, or is leaving";
}

std::string provider_sentence(const Provider& provider) {
    const std::string source =
        provider.upstream ? fmt::format(" It gets the zone from {}.", *provider.upstream) : "";
    return fmt::format("{} ({}) {}.{}", provider.label, provider.identity, duty(provider.roles), source);
}

std::string signing_sentence(const Intent& intent) {
    std::vector<std::string> signers;
    for (const Provider& provider : intent.providers)
        if (provider.roles.signer) signers.push_back(provider.label);
    if (signers.empty()) return "No provider signs the zone.";
    const std::string last = signers.back();
    signers.pop_back();
    if (signers.empty()) return fmt::format("Only {} signs.", last);
    return fmt::format("{} and {} each sign with keys of their own, and publish each other's.",
                       join(signers, ", "), last);
}

} // namespace

std::string in_plain_words(const Intent& intent) {
    std::vector<std::string> lines;
    lines.reserve(intent.providers.size());
    for (const Provider& provider : intent.providers)
        lines.push_back(provider_sentence(provider));
    lines.push_back(signing_sentence(intent));
    lines.emplace_back(
        intent.nsmgmt == Manager::agent
            ? "The providers manage the NS records: the zone lists the nameservers of all who serve it."
            : "The owner manages the NS records.");
    lines.emplace_back(intent.parentsync == Manager::agent
                           ? "The providers are to keep NS, glue and DS up to date in the parent zone."
                           : "The owner keeps NS, glue and DS up to date in the parent zone.");
    if (intent.suffix)
        lines.push_back(fmt::format(
            "The providers may add nameservers and their addresses below '{}' in the zone.", *intent.suffix));
    if (intent.pubkey)
        lines.emplace_back(
            "Each provider is to publish the zone's SIG(0) key under its nameservers' _signal names.");
    if (intent.pubcds)
        lines.emplace_back(
            "Each provider is to publish the zone's CDS under its nameservers' _signal names.");
    return join(lines, "\n") + "\n";
}

} // namespace hsync::agent
