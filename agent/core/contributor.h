#pragma once

#include "agent/parent/courier.h"
#include "agent/process/process.h"

namespace hsync::agent {

/// Keeps our own contribution to one zone up to date in our combiner's ledger, which is where peers get it.
class Contributor {
public:
    void review(const ZoneFacts& zone, const Process& process, const Courier& courier, Turn& turn);
    void on_stored(const Result<>& result, Turn& turn, const Name& zone);
    /// A peer holds this version of ours, so ours must go past it.
    void outdo(uint64_t version);
    /// The rules have changed, so what the combiner rejected is worth another try.
    void retry_rejected() { written_.records.clear(); }

    /// Our ledger entry, or null while that is not what we mean to contribute.
    const Contribution* offer(const ZoneFacts& zone, const Name& us) const;
    /// What the contribution waits for.
    const std::vector<std::string>& waits() const { return waits_; }

private:
    bool is_stored(const Contribution& held, const std::vector<Record>& wanted) const;

    Repeater pacer_;
    Contribution written_;
    uint64_t least_version_ = 1;
    bool up_to_date_ = false;
    std::vector<std::string> waits_;
};

} // namespace hsync::agent
