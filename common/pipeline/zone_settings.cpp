#include "common/pipeline/zone_settings.h"

#include "common/ledger/names.h"
#include "common/net/tls.h"

#include <algorithm>

namespace hsync {
namespace {

/// These are legal in a name, but here they come from a list, from named.conf or from a URL.
Result<Name> parse_zone_name(std::string_view text) {
    const size_t slip = text.find_first_of(",;:");
    if (slip != std::string_view::npos && text.find('\\') == std::string_view::npos)
        return fail("'{}' has a '{}'; give one zone's name, and nothing else", text, text[slip]);
    return Name::parse(text);
}

class SettingsReader {
public:
    SettingsReader(const ConfigValue& root, const Settings& common,
                   const std::function<std::any(const ConfigValue&)>& read_own, AgentAccess access)
        : root_(root), common_(common), read_own_(read_own), access_(access) {}

    PipelineSettings read() {
        result_.listen = common_.listen;
        result_.agents = common_.remotes_named(root_["agents"]);
        for (const Remote& agent : result_.agents)
            if (!agent.key)
                root_["agents"].error(
                    fmt::format("the remote '{}' needs a TSIG key to write the ledger", agent.id));
        for (const ConfigValue& entry : root_["templates"].list())
            read_template(entry);
        for (const ConfigValue& entry : root_["zones"].list())
            read_zone(entry);
        for (const auto& [place, catalog] : catalog_references_) {
            const auto found = result_.zones.find(catalog);
            if (found == result_.zones.end() || found->second.catalog_role != CatalogRole::generate)
                place.error(fmt::format("{} is not a zone with `catalog-role: generate`", catalog));
        }
        return std::move(result_);
    }

private:
    void read_template(const ConfigValue& entry) {
        const std::string id = lowercase(entry["id"].required().text().value_or(""));
        if (!templates_.emplace(id, entry).second) entry["id"].error("another template has this id");
        ZoneSettings settings = read_transfers(entry);
        read_member(entry, settings);
        result_.templates[id] = std::move(settings);
    }

    void read_zone(const ConfigValue& written) {
        const auto domain = written["domain"].required().parsed(parse_zone_name);
        const auto role =
            written["catalog-role"].choice(CatalogRole::none, {{"none", CatalogRole::none},
                                                               {"interpret", CatalogRole::interpret},
                                                               {"generate", CatalogRole::generate}});
        const ConfigValue entry = with_template(written, role);
        ZoneSettings settings = read_transfers(entry);
        settings.catalog_role = role;
        if (role == CatalogRole::none) read_member(entry, settings);
        if (role == CatalogRole::interpret)
            settings.catalog_templates = read_catalog_templates(entry["catalog-template"].required());
        // A combiner's zone with `primaries: []` comes from another provider alone.
        const bool chained = role == CatalogRole::none && access_ == AgentAccess::ledger_only &&
                             !result_.agents.empty() && entry["primaries"];
        if (role != CatalogRole::generate && !chained) entry["primaries"].required();
        if (role == CatalogRole::generate && written["primaries"])
            written["primaries"].error("a catalog that we generate has none");

        if (!domain) return;
        if (is_reserved_zone(*domain)) written["domain"].error("this name belongs to a ledger");
        if (!result_.zones.emplace(domain->lowercased(), std::move(settings)).second)
            written["domain"].error("this zone is listed twice");
    }

    /// As in Knot, an ordinary zone that names no template gets the one called "default".
    ConfigValue with_template(const ConfigValue& entry, CatalogRole role) const {
        const auto id = entry["template"].text();
        if (!id && role != CatalogRole::none) return entry;
        const auto found = templates_.find(lowercase(id.value_or("default")));
        if (found != templates_.end()) return entry.inheriting(found->second);
        if (id) entry["template"].error(fmt::format("no template has the id '{}'", *id));
        return entry;
    }

    ZoneSettings read_transfers(const ConfigValue& entry) const {
        ZoneSettings settings;
        settings.primaries = common_.remotes_named(entry["primaries"]);
        settings.secondaries = common_.remotes_named(entry["secondaries"]);
        for (const Remote& primary : settings.primaries)
            if (primary.tls && !primary.tls->can_verify())
                entry["primaries"].error(
                    fmt::format("'{}' uses TLS, so it needs cert-key or cert-hostname", primary.id));
        for (const Remote& secondary : settings.secondaries)
            if (secondary.tls && common_.listen_tls.empty())
                entry["secondaries"].error(
                    fmt::format("'{}' must use TLS, but there is no listen-tls", secondary.id));

        settings.transfer.request_ixfr = entry["request-ixfr"].flag(true);
        settings.transfer.size_limit = entry["zone-max-size"].size(settings.transfer.size_limit);
        settings.journal.depth = entry["journal-max-depth"].number(settings.journal.depth, 0, 1'000'000);
        settings.journal.bytes = entry["journal-max-usage"].size(settings.journal.bytes);
        settings.zonemd_verify = entry["zonemd-verify"].flag(false);
        return settings;
    }

    /// The keys of a zone that is no catalog.
    void read_member(const ConfigValue& entry, ZoneSettings& settings) {
        settings.catalog_zone = entry["catalog-zone"].name();
        settings.catalog_group = entry["catalog-group"].text();
        if (settings.catalog_zone)
            catalog_references_.emplace_back(entry["catalog-zone"], *settings.catalog_zone);
        if (settings.catalog_group && settings.catalog_group->size() > UINT8_MAX)
            entry["catalog-group"].error("it is longer than 255 octets");
        settings.own = read_own_(entry);
        if (access_ != AgentAccess::all_zones) return;
        for (const Remote& agent : result_.agents)
            if (std::ranges::find(settings.secondaries, agent.id, &Remote::id) == settings.secondaries.end())
                settings.secondaries.push_back(agent);
    }

    std::vector<std::string> read_catalog_templates(const ConfigValue& list) const {
        std::vector<std::string> ids;
        for (const ConfigValue& item : list.list()) {
            const std::string& id = ids.emplace_back(lowercase(item.text().value_or("")));
            const auto found = result_.templates.find(id);
            if (found == result_.templates.end())
                item.error(fmt::format("no template has the id '{}'", id));
            else if (found->second.primaries.empty())
                item.error(fmt::format("the template '{}' needs primaries", id));
        }
        return ids;
    }

    const ConfigValue& root_;
    const Settings& common_;
    const std::function<std::any(const ConfigValue&)>& read_own_;
    AgentAccess access_;
    std::map<std::string, ConfigValue> templates_;
    std::vector<std::pair<ConfigValue, Name>> catalog_references_;
    PipelineSettings result_;
};

} // namespace

bool is_reserved_zone(NameView zone) {
    return zone.is_within(ledger::combiner_origin()) || zone.is_within(ledger::signer_origin());
}

PipelineSettings read_pipeline_settings(const ConfigValue& root, const Settings& settings,
                                        const std::function<std::any(const ConfigValue&)>& read_own,
                                        AgentAccess access) {
    return SettingsReader(root, settings, read_own, access).read();
}

} // namespace hsync
