#pragma once

#include "common/net/request.h"
#include "common/pipeline/services.h"
#include "common/xfr/journal.h"
#include "common/xfr/notifier.h"

namespace hsync {

/// The serving side of one zone: its current version and journal, who may transfer it, and NOTIFY.
class Outlet : Pinned {
public:
    Outlet(Services& services, Name origin);
    Result<> load();
    void configure(std::vector<Remote> secondaries, JournalLimits limits);

    /// A version on its way out. Making one compares two versions, so do it off the loop if they are large.
    struct Update {
        Update(const std::optional<Zone>& previous, Zone next);
        Zone zone;
        /// False if the serial, and so the content, is what is served already.
        bool is_new;
        std::shared_ptr<const Changeset> change;
    };
    /// The write that must be committed before `publish`.
    Storage::Work saving(const Update& update, bool is_staged = false) const;
    void publish(const Update& update);
    /// Serves a version that is on disk by other means. `change` leads to it from the one before, or is null.
    void follow(const Zone& zone, Journal::Entry change);
    void notify();

    /// Answers a query or a transfer request. Anyone gets the SOA, primaries may also query, and
    /// secondaries may also transfer.
    void serve(Request& request, const std::vector<Remote>& primaries = {}, bool expired = false) const;

    const std::optional<Zone>& zone() const { return zone_; }
    const Journal& journal() const { return journal_; }
    /// The secondaries that have not acknowledged the last NOTIFY, each with the reason.
    std::vector<std::string> notify_problems() const;
    bool is_notifying() const;

private:
    void serve_transfer(Request& request, const Zone& zone) const;

    Services& services_;
    Name origin_;
    std::vector<Remote> secondaries_;
    std::optional<Zone> zone_;
    Journal journal_;
    std::vector<std::unique_ptr<Notifier>> notifiers_;
};

} // namespace hsync
