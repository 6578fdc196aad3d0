#pragma once

#include "agent/delegation/sig0.h"
#include "agent/parent/errands.h"
#include "common/storage/storage.h"

namespace hsync::agent {

/// Each zone's ParentMemory and private SIG(0) keys, in `parent.db`, with a copy at hand.
class MemoryStore : Pinned {
public:
    static Result<std::unique_ptr<MemoryStore>> open(Loop& loop, const std::string& folder);

    std::vector<Name> zones() const;
    ParentMemory memory_of(const Name& zone) const;
    Result<Sig0Signer> signer_for(const Name& zone, const Bytes& key) const;

    /// One at a time for each zone.
    void remember(const Name& zone, Remember change, Algorithm algorithm,
                  std::function<void(Remembered)> done);

private:
    struct Entry {
        ParentMemory memory;
        /// PKCS #8, by KEY RDATA.
        std::map<Bytes, Bytes> private_keys;
    };
    static Result<> add_key(Entry& entry, Algorithm algorithm);
    static Result<> save(Database& database, const Name& zone, const Entry& entry);
    Result<> load(Database& database);

    std::map<Name, Entry> entries_;
    std::unique_ptr<Storage> storage_;
};

} // namespace hsync::agent
