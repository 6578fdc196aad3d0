#pragma once

#include "common/net/request.h"
#include "common/pipeline/stage.h"
#include "common/pipeline/witnesses.h"

namespace hsync {

/// Keeps a zone from going back when its storage does. If a secondary has a later version than the stored
/// one, its apex stands in for our last output, so that serials and keys carry on from there. Nothing is
/// handed out until a new version has been made from a fresh input, and found fit. docs/operations.md has the
/// rules.
class Recovery : Pinned {
public:
    struct Events {
        /// A check of the secondaries, or the recovery, has ended.
        Task changed;
        /// Hands back a request that `defers` took.
        std::function<void(const RequestPtr&)> replay;
    };

    static const Schema& schema();

    Recovery(Services& services, const Name& origin, Events events);
    Result<> load(Database& database);
    /// Starts the check. `stored` is the output that was on disk.
    void check(const std::vector<Remote>& secondaries, const std::optional<Zone>& stored, const Stage& stage);
    /// True if the query has to wait for a check. A secondary that was silent is asked again when it calls.
    bool defers(const RequestPtr& request, const std::optional<Zone>& output);

    /// The first check is under way.
    bool is_checking() const { return is_checking_; }
    bool is_under_way() const { return witness_.has_value(); }
    /// The secondary's apex, while the recovery is under way.
    const std::optional<Zone>& witness() const { return witness_; }
    /// No version has been made to follow the witness's.
    bool is_blocked() const { return witness_ && !has_version_; }
    bool is_overruled() const { return is_overruled_; }

    /// While it is blocked: what to take for the previous output when building from `input`.
    std::optional<Zone> stand_in_for(const Zone& input) const;
    /// The write that goes with the first such version, and the news that it is on disk.
    Storage::Work saving_version() const;
    void note_version() { has_version_ = true; }

    /// Keeps of the witness only its serial, and ends the recovery with the next version.
    void overrule() { is_overruled_ = true; }
    /// There must be a version. `done` is optional.
    void end(const Storage::Done& done);

    /// What a primary of ours is told that we hold. `feed` is our copy of its zone.
    std::optional<Zone> testimony_for_primary(const std::optional<Zone>& feed) const;

private:
    void ask(const std::vector<Remote>& secondaries);
    void judge(const std::vector<Testimony>& testimonies);
    Storage::Work saving(bool has_version) const;

    Services& services_;
    Name origin_;
    Events events_;
    Witnesses witnesses_;
    const Stage* stage_ = nullptr;

    bool is_checking_ = false;
    /// The latest version that a secondary may have had from our storage. Kept only while it is needed.
    std::optional<Zone> stored_;
    std::vector<Remote> heard_;
    std::vector<Remote> unheard_;
    std::vector<RequestPtr> deferred_;

    std::optional<Zone> witness_;
    bool has_version_ = false;
    bool is_overruled_ = false;
    Lifetime lifetime_;
};

} // namespace hsync
