#pragma once

#include "common/storage/storage.h"
#include "signer/store/zone_state.h"

namespace hsync::signer {

/// keys.db, and a copy of it in memory. It holds zones that are not configured too.
class KeyStore : Pinned {
public:
    /// Called for each zone of a `save` that has succeeded or failed, after that call's `done`.
    using Settled = std::function<void(const Name&)>;

    static Result<std::unique_ptr<KeyStore>> open(Loop& loop, const std::string& folder, Settled on_settled);

    /// With the changes that are still on their way to disk: the state to base another change on.
    const ZoneState& latest(const Name& zone) const;
    /// What is on disk: the only state that may be acted on or shown.
    const ZoneState& saved(const Name& zone) const;
    bool saving(const Name& zone) const;
    std::vector<Name> zones() const;

    /// Replaces these zones' states, all or none.
    void save(ZoneStates states, Storage::Done done);
    void save(const Name& zone, ZoneState state, Storage::Done done);

    const std::string& path() const { return storage_->path(); }

private:
    struct Entry {
        ZoneState saved;
        /// Set while `writes` are under way.
        std::optional<ZoneState> pending;
        size_t writes = 0;
    };

    KeyStore() = default;
    void finish(const ZoneStates& states, bool written);

    std::map<Name, Entry> entries_;
    Settled on_settled_;
    std::unique_ptr<Storage> storage_;
    Lifetime lifetime_;
};

} // namespace hsync::signer
