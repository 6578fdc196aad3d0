#include "common/pipeline/zone_table.h"

#include "common/base/log.h"
#include "common/pipeline/catalog_stage.h"

#include <algorithm>

namespace hsync {
namespace {

const std::string& template_for(const CatalogMember& member, const std::vector<std::string>& templates) {
    const auto named = std::ranges::find_first_of(templates, member.groups, {}, {}, lowercase);
    return named != templates.end() ? *named : templates.front();
}

} // namespace

ZoneTable::ZoneTable(Services& services, LedgerOutlet& ledger, StageFactory make_stage)
    : services_(services), ledger_(ledger), make_stage_(std::move(make_stage)) {}

const ZoneTable::Entry* ZoneTable::find(NameView zone) const {
    const auto found = entries_.find(zone);
    return found != entries_.end() ? &found->second : nullptr;
}

void ZoneTable::configure(PipelineSettings settings) {
    for (auto& [zone, entry] : entries_)
        entry.settings = nullptr;
    settings_ = std::make_unique<PipelineSettings>(std::move(settings));
    for (const auto& [zone, configured] : settings_->zones) {
        Entry& entry = entries_[zone];
        if (entry.role != configured.catalog_role) {
            ledger_.remove(zone);
            entry = {.role = configured.catalog_role};
        }
        entry.catalog.reset();
        entry.membership = {};
        run(zone, entry, configured);
    }
    follow_catalogs();
}

void ZoneTable::follow_catalogs() {
    // Members go in first, so that a zone which moves from the file or another catalog runs on undisturbed.
    for (const auto& [zone, configured] : settings_->zones)
        if (const CatalogMembers* members = members_of(zone)) admit_members(zone, configured, *members);
    stop_unwanted();
    generate_catalogs();
}

const CatalogMembers* ZoneTable::members_of(NameView catalog) const {
    const Entry* entry = find(catalog);
    if (entry == nullptr || entry->role != CatalogRole::interpret || !entry->pipe ||
        entry->settings == nullptr)
        return nullptr;
    return static_cast<const CatalogStage&>(entry->pipe->stage()).members();
}

void ZoneTable::admit_members(const Name& catalog, const ZoneSettings& settings,
                              const CatalogMembers& members) {
    for (const auto& [zone, member] : members) {
        const Entry* running = find(zone);
        if (is_reserved_zone(zone) ||
            (running != nullptr && running->catalog != catalog && still_wanted(zone, *running))) {
            log::warning("[{}] ignoring the member {}, which is configured elsewhere", catalog, zone);
            continue;
        }
        Entry& entry = entries_[zone];
        if (entry.role != CatalogRole::none) entry = {};
        const bool reset = entry.catalog == catalog && entry.membership.label != member.label;
        entry.catalog = catalog;
        entry.membership = member;
        run(zone, entry, settings_->templates.at(template_for(member, settings.catalog_templates)));
        if (reset && entry.pipe) entry.pipe->intake().retransfer();
    }
}

bool ZoneTable::still_wanted(const Name& zone, const Entry& entry) const {
    if (!entry.catalog) return settings_->zones.contains(zone);
    const CatalogMembers* members = members_of(*entry.catalog);
    return members != nullptr && members->contains(zone);
}

void ZoneTable::stop_unwanted() {
    std::erase_if(entries_, [&](const auto& item) {
        if (still_wanted(item.first, item.second)) return false;
        log::info("[{}] removed; what is stored of it is kept", item.first);
        ledger_.remove(item.first);
        return true;
    });
}

void ZoneTable::run(const Name& zone, Entry& entry, const ZoneSettings& settings) {
    if (std::exchange(entry.settings, &settings) == &settings) return;
    if (!entry.pipe && !entry.generated) {
        const Result<> started = start(zone, entry);
        entry.failure = started ? "" : started.error().message;
        if (!started) log::error("[{}] cannot start: {}", zone, entry.failure);
    }
    if (entry.pipe) entry.pipe->configure(settings);
    if (entry.generated) entry.generated->outlet().configure(settings.secondaries, settings.journal);
}

Result<> ZoneTable::start(const Name& zone, Entry& entry) {
    if (entry.role == CatalogRole::generate) {
        auto generated = std::make_unique<GeneratedZone>(services_, zone);
        TRY(generated->outlet().load());
        entry.generated = std::move(generated);
        return {};
    }
    auto pipe = std::make_unique<Pipe>(services_, ledger_, zone);
    TRY(pipe->load());
    if (entry.role == CatalogRole::interpret) {
        pipe->attach(std::make_unique<CatalogStage>(pipe->output(), [this] { follow_catalogs(); }));
    } else {
        auto stage = TRY(make_stage_(*pipe));
        pipe->attach(std::move(stage));
    }
    entry.pipe = std::move(pipe);
    return {};
}

void ZoneTable::generate_catalogs() {
    std::map<Name, CatalogMembers> listed;
    // Publishing before every catalog has been read would make the next stage drop the zones that are
    // missing.
    bool complete = true;
    for (const auto& [zone, entry] : entries_) {
        if (entry.role == CatalogRole::interpret && members_of(zone) == nullptr) complete = false;
        if (const auto& catalog = entry.settings->catalog_zone) {
            const auto& group = entry.settings->catalog_group;
            listed[*catalog][zone] = {catalog_label(zone),
                                      group ? std::vector{*group} : entry.membership.groups};
        }
    }
    for (auto& [zone, entry] : entries_) {
        if (!entry.generated) continue;
        const Result<NodeTree> nodes = catalog_nodes(zone, listed[zone]);
        if (nodes)
            entry.generated->replace(*nodes);
        else
            log::error("[{}] cannot list the members: {}", zone, nodes.error().message);
        entry.generated->hold(!complete || !nodes);
    }
}

} // namespace hsync
