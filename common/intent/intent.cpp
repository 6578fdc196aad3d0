#include "common/intent/intent.h"

#include "common/base/text.h"

#include <algorithm>
#include <array>
#include <set>

namespace hsync {
namespace {

struct RoleKey {
    std::string_view name;
    ParamKey key;
    bool Roles::* held;
};
constexpr std::array<RoleKey, 3> role_keys{{
    {"server", ParamKey::servers, &Roles::server},
    {"signer", ParamKey::signers, &Roles::signer},
    {"auditor", ParamKey::auditors, &Roles::auditor},
}};

/// Where the label stands in a list that is in order of label.
std::optional<size_t> place_of(const std::vector<HsyncRecord>& records, std::string_view label) {
    const auto found = std::ranges::lower_bound(records, label, {}, &HsyncRecord::label);
    if (found == records.end() || found->label != label) return std::nullopt;
    return found - records.begin();
}

void check_uniqueness(const std::vector<HsyncRecord>& records, std::vector<IntentError>& errors) {
    std::set<std::string> labels;
    std::map<Name, std::string> identities;
    for (const HsyncRecord& record : records) {
        const auto [first, is_new] = identities.emplace(record.identity, record.label);
        if (!labels.insert(record.label).second)
            errors.push_back(
                {fmt::format("two HSYNC records have the label '{}'", record.label), record.label});
        else if (record.identity.is_root())
            errors.push_back(
                {fmt::format("the identity of '{}' is the root, not an agent's name", record.label),
                 record.label});
        else if (!is_new)
            errors.push_back({fmt::format("'{}' and '{}' have the same identity, {}", first->second,
                                          record.label, record.identity),
                              record.label});
    }
}

void check_upstreams(const std::vector<HsyncRecord>& records, std::vector<IntentError>& errors) {
    std::vector<bool> visited(records.size());
    for (size_t start = 0; start < records.size(); ++start) {
        std::vector<std::string> path;
        std::optional<size_t> at = start;
        while (at && !visited[*at]) {
            const HsyncRecord& record = records[*at];
            visited[*at] = true;
            path.push_back(record.label);
            at = record.upstream ? place_of(records, *record.upstream) : std::nullopt;
            if (record.upstream && !at)
                errors.push_back(
                    {fmt::format("the upstream of '{}' is '{}', which no HSYNC record has as its label",
                                 record.label, *record.upstream),
                     record.label});
        }
        const auto loop = at ? std::ranges::find(path, records[*at].label) : path.end();
        if (loop != path.end())
            errors.push_back(
                {fmt::format("the upstreams form a loop: {} -> {}", join({loop, path.end()}, " -> "), *loop),
                 *loop});
    }
}

void assign_roles(const std::vector<HsyncRecord>& records, const HsyncParam& param, Intent& intent) {
    for (const RoleKey& role : role_keys) {
        for (const std::string& label : param.labels(role.key)) {
            const auto place = place_of(records, label);
            if (place && records[*place].active)
                intent.providers[*place].roles.*role.held = true;
            else
                intent.warnings.push_back(
                    fmt::format("{} lists '{}', {}, so it is ignored", to_text(role.key), printable(label),
                                place ? "whose HSYNC record is switched off (its first octet is 0)"
                                      : "which no HSYNC record has as its label"));
        }
    }
}

// Neither reading is safe: one takes data from an auditor, the other drops a working signer over a slip.
void check_auditors(const Intent& intent, std::vector<IntentError>& errors) {
    for (const Provider& provider : intent.providers)
        if (provider.roles.auditor && (provider.roles.server || provider.roles.signer))
            errors.push_back(
                {fmt::format("'{}' is in auditors and in {}, but an auditor neither serves nor signs",
                             provider.label, provider.roles.signer ? "signers" : "servers")});
}

} // namespace

std::string to_text(Roles roles) {
    std::vector<std::string> names;
    for (const RoleKey& role : role_keys)
        if (roles.*role.held) names.emplace_back(role.name);
    return names.empty() ? "none" : join(names, ",");
}

Result<Roles> parse_roles(std::string_view text) {
    Roles roles;
    if (text == "none") return roles;
    for (const std::string_view name : split(text, ',')) {
        const auto* role = std::ranges::find(role_keys, name, &RoleKey::name);
        if (role == role_keys.end())
            return fail("'{}' is not a role; the roles are server, signer and auditor", printable(name));
        roles.*role->held = true;
    }
    if (!roles.any()) return fail("the list of roles is empty; write 'none' for no role");
    return roles;
}

const Provider* Intent::find(NameView identity) const {
    for (const Provider& provider : providers)
        if (provider.identity == identity) return &provider;
    return nullptr;
}

bool Intent::has_signers() const {
    return std::ranges::any_of(providers, [](const Provider& provider) { return provider.roles.signer; });
}

bool Intent::is_signer(NameView identity) const {
    const Provider* provider = find(identity);
    return provider != nullptr && provider->roles.signer;
}

bool Intent::is_server(NameView identity) const {
    const Provider* provider = find(identity);
    const auto listed = [](const Provider& each) { return each.roles.server; };
    return provider != nullptr &&
           (listed(*provider) || (provider->roles.signer && std::ranges::none_of(providers, listed)));
}

LinkedIntent link_intent(std::vector<HsyncRecord> records, const std::vector<HsyncParam>& params) {
    LinkedIntent linked;
    auto& [intent, errors] = linked;
    if (records.empty()) errors.push_back({"there is no HSYNC record; each provider needs one"});
    if (params.empty())
        errors.push_back({"there is no HSYNCPARAM record, which gives the providers their roles"});
    if (params.size() > 1)
        errors.push_back(
            {fmt::format("there are {} HSYNCPARAM records; a zone has exactly one", params.size())});

    std::ranges::sort(records, {}, &HsyncRecord::label);
    check_uniqueness(records, errors);
    check_upstreams(records, errors);
    for (const HsyncRecord& record : records)
        intent.providers.push_back({record.label, record.identity, record.upstream});
    if (records.empty() || params.size() != 1) return linked;

    const HsyncParam& param = params.front();
    assign_roles(records, param, intent);
    check_auditors(intent, errors);
    intent.nsmgmt = param.manager(ParamKey::nsmgmt);
    intent.parentsync = param.manager(ParamKey::parentsync);
    intent.suffix = param.suffix();
    intent.pubkey = param.has(ParamKey::pubkey);
    intent.pubcds = param.has(ParamKey::pubcds);
    return linked;
}

Result<std::optional<Intent>> read_intent(const Node& apex, const PrivateTypes& types) {
    std::vector<HsyncRecord> records;
    for (const Bytes& rdata : apex.rdatas(types.hsync))
        records.push_back(TRY(read_hsync(rdata).within("an HSYNC record is malformed")));
    std::vector<HsyncParam> params;
    for (const Bytes& rdata : apex.rdatas(types.hsyncparam))
        params.push_back(TRY(HsyncParam::read(rdata).within("the HSYNCPARAM record is malformed")));
    if (records.empty() && params.empty()) return std::nullopt;

    LinkedIntent linked = link_intent(std::move(records), params);
    if (!linked.errors.empty()) return Error{std::move(linked.errors.front().text)};
    return std::move(linked.intent);
}

} // namespace hsync
