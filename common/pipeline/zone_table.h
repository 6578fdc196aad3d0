#pragma once

#include "common/catalog/catalog.h"
#include "common/pipeline/ledger_outlet.h"
#include "common/pipeline/pipe.h"

namespace hsync {

class CatalogStage;

/// Keeps the running zones in step with the configuration and the catalogs that we interpret, and lists them
/// in the catalogs that we generate.
class ZoneTable : Pinned {
public:
    using StageFactory = std::function<Result<std::unique_ptr<Stage>>(Pipe& pipe)>;

    struct Entry {
        /// At most one of these two is set; with neither, `failure` says why.
        std::unique_ptr<Pipe> pipe;
        std::unique_ptr<GeneratedZone> generated;
        std::string failure;

        CatalogRole role = CatalogRole::none;
        const ZoneSettings* settings = nullptr;
        /// For a member of a catalog: which, and as what.
        std::optional<Name> catalog;
        CatalogMember membership;
    };

    ZoneTable(Services& services, LedgerOutlet& ledger, StageFactory make_stage);
    void configure(PipelineSettings settings);

    const PipelineSettings& settings() const { return *settings_; }
    const std::map<Name, Entry, std::less<>>& entries() const { return entries_; }
    const Entry* find(NameView zone) const;

private:
    void follow_catalogs();
    void admit_members(const Name& catalog, const ZoneSettings& settings, const CatalogMembers& members);
    void generate_catalogs();
    const CatalogMembers* members_of(NameView catalog) const;
    bool still_wanted(const Name& zone, const Entry& entry) const;
    void stop_unwanted();
    void run(const Name& zone, Entry& entry, const ZoneSettings& settings);
    Result<> start(const Name& zone, Entry& entry);

    Services& services_;
    LedgerOutlet& ledger_;
    StageFactory make_stage_;
    std::unique_ptr<const PipelineSettings> settings_ = std::make_unique<PipelineSettings>();
    std::map<Name, Entry, std::less<>> entries_;
};

} // namespace hsync
