#pragma once

#include "common/base/time.h"
#include "common/zone/zone.h"

#include <map>

namespace hsync::signer {

/// Running figures on a zone's signatures.
class SignatureTally {
public:
    /// Reads the whole zone.
    SignatureTally(const Zone& zone, Time now);
    /// From `before`, which this has counted, to `after`. It reads the whole zone only if all the signatures
    /// that were to expire first are gone.
    void update(const Zone& before, const Zone& after, Time now);

    size_t count() const { return count_; }
    /// Time::max() without signatures.
    Time earliest_expiry() const { return earliest_; }
    uint32_t max_ttl() const { return ttls_.empty() ? 0 : ttls_.rbegin()->first; }

private:
    void add(const Node& node, Time now);
    void remove(const Node& node, Time now);

    size_t count_ = 0;
    Time earliest_ = Time::max();
    size_t earliest_count_ = 0;
    /// How many signatures have each TTL.
    std::map<uint32_t, size_t> ttls_;
};

} // namespace hsync::signer
