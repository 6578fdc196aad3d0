#pragma once

#include "agent/core/zone_facts.h"
#include "agent/parent/attempts.h"

namespace hsync::agent {

/// Copies a zone's KEY to `_sig0key`, and its CDS and CDNSKEY to `_dsboot`, below the names of our own
/// nameservers, for just as long as `pubkey` and `pubcds` ask for it.
class Signals {
public:
    /// A name is in `stored` before anything is published there, and leaves `names` once that is withdrawn.
    void review(const ZoneFacts& zone, const std::set<Name>& stored, std::set<Name>& names, Turn& turn);
    void on_published(const Name& zone, const Result<>& result, Turn& turn);
    void retry();

    bool is_running() const { return attempts_.is_running(); }
    std::vector<Record> published() const { return published_.value_or(std::vector<Record>()); }
    std::vector<std::string> problems() const;

private:
    std::vector<Record> wanted(const ZoneFacts& zone, const Policy& policy);

    /// Unknown after a restart or a failure.
    std::optional<std::vector<Record>> published_;
    std::vector<Record> sent_;
    Attempts attempts_;
    std::vector<std::string> obstacles_;
};

} // namespace hsync::agent
