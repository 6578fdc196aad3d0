#pragma once

#include "agent/core/turn.h"
#include "agent/process/notes.h"
#include "agent/process/plan.h"

namespace hsync::agent {

/// Runs the reconciler for one zone: it paces the surveys, keeps what they show, and hands the plan's
/// guidance to our combiner.
class Process {
public:
    /// Makes a new plan, and puts its goal into `zone`.
    void review(ZoneFacts& zone, Confirmations confirmations, Turn& turn);
    void on_parent(const ParentSurveyed& event, const ZoneFacts& zone, Turn& turn);
    void on_servers(const ServersSurveyed& event, ZoneFacts& zone, const Turn& turn);
    void on_guided(const Result<>& result, const Name& zone, Turn& turn);
    /// A fact or the policy has changed, so the plan must be made again.
    void stir() { is_stirred_ = true; }
    /// Something has changed that the next survey may show.
    void hurry() { is_hurried_ = true; }

    const Plan& plan() const { return plan_; }
    bool has_surveyed() const { return caches_.surveyed_at.has_value(); }
    /// As of the last survey.
    const NameserverComparison& comparison() const { return comparison_; }
    /// Why our combiner does not take our guidance.
    const std::string& problem() const { return guide_pacer_.problem(); }

private:
    enum class Asking : uint8_t { nobody, parent, servers };

    void stand_by(ZoneFacts& zone);
    void recall(const ZoneFacts& zone, const ledger::CombinerEntry& combiner, Turn& turn);
    void heed_peers(const ZoneFacts& zone, Turn& turn);
    void replan(ZoneFacts& zone, const View& view, Turn& turn);
    void time_steps(const Name& zone, Turn& turn);
    void draft_guidance(const ledger::CombinerEntry& combiner, const Watching& watching);
    void guide(const Name& zone, Turn& turn);
    Duration longest_interval(const Watching& watching) const;
    Time next_survey(const Name& zone, const Watching& watching) const;

    Caches caches_;
    Plan plan_;
    /// What the plan was made from, apart from the facts.
    Time planned_at_;
    bool was_fresh_ = false;
    Confirmations confirmations_;
    bool is_stirred_ = true;
    NameserverComparison comparison_;
    StepTimes step_times_;
    bool has_recalled_ = false;
    uint64_t epoch_ = 0;

    Asking asking_ = Asking::nobody;
    Round round_;
    std::optional<ParentSurvey> parent_;
    bool is_hurried_ = true;
    /// When a step last began, ended or came to wait for something else. Surveys slow down from then on.
    Time progress_at_;

    std::set<ledger::Fact> notes_;
    bool notes_are_stale_ = true;
    /// What our combiner has yet to show.
    std::optional<ledger::Guidance> guidance_;
    uint64_t written_revision_ = 0;
    Repeater guide_pacer_;
};

} // namespace hsync::agent
