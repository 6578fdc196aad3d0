#include "agent/intent/review.h"

#include <algorithm>
#include <set>

namespace hsync::agent {
namespace {

/// The records at the apex. As in a zone, a repeated one counts once.
struct ApexRecords {
    std::vector<HsyncRecord> providers;
    std::vector<HsyncParam> params;
    /// The line of the last record with each label; the empty label stands for HSYNCPARAM.
    std::map<std::string, size_t> lines{{"", 0}};
};

bool may_be_same(const Owner& a, const Owner& b) {
    // "@" under an unknown origin could be any name.
    const auto is_open = [](const Owner& owner) { return !owner.absolute && owner.name.is_root(); };
    return a.name == b.name || (is_open(a) && b.absolute) || (is_open(b) && a.absolute);
}

ApexRecords collect_apex(const Document& document, Review& result) {
    const Owner apex = document.apex.value_or(document.statements.front().owner);
    ApexRecords records;
    std::set<std::pair<size_t, Bytes>> seen;
    for (const Statement& statement : document.statements) {
        const size_t line = statement.entry.line;
        if (!may_be_same(statement.owner, apex)) {
            std::string name = statement.owner.name.text();
            if (!statement.owner.absolute) name.pop_back();
            result.errors.push_back(
                {line, fmt::format("this record is at {}, but counts only at the zone's apex",
                                   name.empty() ? "@" : name)});
            continue;
        }
        if (statement.owner.absolute || !statement.owner.name.is_root()) result.zone = statement.owner.name;
        const auto* provider = std::get_if<HsyncRecord>(&statement.rdata);
        Bytes rdata =
            provider != nullptr ? make_hsync(*provider) : std::get<HsyncParam>(statement.rdata).rdata();
        if (!seen.emplace(statement.rdata.index(), std::move(rdata)).second) continue;
        records.lines[provider != nullptr ? provider->label : ""] = line;
        if (provider != nullptr)
            records.providers.push_back(*provider);
        else
            records.params.push_back(std::get<HsyncParam>(statement.rdata));
    }
    return records;
}

std::optional<std::string> doubt_about(const Intent& intent, const Provider& provider) {
    if (!provider.upstream) return std::nullopt;
    const Roles roles =
        std::ranges::lower_bound(intent.providers, *provider.upstream, {}, &Provider::label)->roles;
    if (roles.server || roles.signer) return std::nullopt;
    return fmt::format("'{}' gets the zone from '{}', which neither serves nor signs it", provider.label,
                       *provider.upstream);
}

std::vector<std::string> doubts_about(const Intent& intent, const HsyncParam& param) {
    std::vector<std::string> doubts;
    if (std::ranges::none_of(intent.providers, [](const Provider& each) { return each.roles.server; }))
        doubts.emplace_back("no provider is in servers");
    if (intent.suffix && intent.nsmgmt == Manager::owner)
        doubts.emplace_back("suffix has no effect unless nsmgmt is agent");
    if (intent.pubcds && !intent.has_signers()) doubts.emplace_back("pubcds has no effect without signers");
    for (const ParamKey key : param.keys())
        if (!is_assigned(key))
            doubts.push_back(
                fmt::format("{} is not a known key: it is kept, and nothing acts on it", to_text(key)));
    return doubts;
}

void review_records(ApexRecords records, Review& result) {
    LinkedIntent linked = link_intent(records.providers, records.params);
    for (IntentError& error : linked.errors)
        result.errors.push_back({records.lines.at(error.label), std::move(error.text)});
    // The providers pass over a label that matches nothing, but the owner cannot have meant it.
    for (const std::string& warning : linked.intent.warnings)
        result.errors.push_back({records.lines.at(""), warning});
    if (!linked.errors.empty()) return;

    for (const Provider& provider : linked.intent.providers)
        if (auto doubt = doubt_about(linked.intent, provider))
            result.warnings.push_back({records.lines.at(provider.label), *std::move(doubt)});
    for (std::string& doubt : doubts_about(linked.intent, records.params.front()))
        result.warnings.push_back({records.lines.at(""), std::move(doubt)});
    result.intent = std::move(linked.intent);
}

} // namespace

Review review(const Document& document) {
    Review result{.errors = document.errors, .warnings = document.warnings};
    if (document.errors.empty() && document.statements.empty())
        result.errors.push_back({0, "there is no HSYNC or HSYNCPARAM record"});
    else if (document.errors.empty())
        review_records(collect_apex(document, result), result);
    std::ranges::stable_sort(result.errors, {}, &Remark::line);
    std::ranges::stable_sort(result.warnings, {}, &Remark::line);
    return result;
}

} // namespace hsync::agent
