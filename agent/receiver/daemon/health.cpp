#include "agent/receiver/daemon/health.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

/// One concern for all the children that share it, since they may be thousands.
class SharedConcern {
public:
    SharedConcern(Condition condition, std::string_view remedy = {})
        : condition_(condition), remedy_(remedy) {}

    void note(const Name& child, std::string_view what) {
        if (children_++ == 0) first_ = fmt::format("{}: {}", child, what);
    }
    void add_to(Assessment& assessment) const {
        if (children_ == 0) return;
        assessment.add(condition_,
                       children_ == 1 ? first_ : fmt::format("{} (and {} more)", first_, children_ - 1),
                       std::string(remedy_));
    }

private:
    Condition condition_;
    std::string_view remedy_;
    size_t children_ = 0;
    std::string first_;
};

bool is_asked_about(const Name& child, const std::optional<Name>& zone) {
    return !zone || child.is_within(*zone);
}

bool is_handed_over(const Change& change) {
    return change.handed_over.has_value();
}

void assess_queue(Assessment& assessment, const Holdings& holdings, const Provisioner& provisioner,
                  const std::optional<Name>& zone) {
    SharedConcern failing(
        Condition::attention,
        "mend the parent's primary or command, and 'reload' tries again at once; 'change drop' "
        "gives a change up");
    SharedConcern queued(Condition::busy);
    for (const auto& [child, changes] : holdings.queue) {
        if (!is_asked_about(child, zone) || std::ranges::all_of(changes, is_handed_over)) continue;
        if (const std::string problem = provisioner.problem(child); !problem.empty())
            failing.note(child, "an accepted change cannot be applied: " + problem);
        else
            queued.note(child, "an accepted change is being applied");
    }
    failing.add_to(assessment);
    queued.add_to(assessment);
}

void assess_keys(Assessment& assessment, const Registry& registry, const std::optional<Name>& zone) {
    SharedConcern unapproved(
        Condition::attention,
        "compare the key in 'key list' with what the child's operator tells you, then run "
        "'key approve' or 'key revoke'");
    SharedConcern validating(Condition::busy);
    for (const auto& [child, keys] : registry.store->holdings().keys) {
        if (!is_asked_about(child, zone) || std::ranges::none_of(keys, is_candidate)) continue;
        const ParentPtr parent = registry.config.parent_of(child);
        if (!parent) continue;
        if (parent->offer.bootstraps_by_itself() &&
            std::ranges::count(keys, Trust::known, &ChildKey::trust) > 0)
            validating.note(child, "a key is being validated");
        else if (parent->offer.offers(BootstrapMethod::manual))
            unapproved.note(child, "a key waits for your approval");
    }
    unapproved.add_to(assessment);
    validating.add_to(assessment);
}

} // namespace

Assessment assess_receiver(const Registry& registry, const Provisioner& provisioner,
                           const std::vector<const Scanner*>& scanners, const std::optional<Name>& zone) {
    Assessment assessment;
    assess_queue(assessment, registry.store->holdings(), provisioner, zone);
    assess_keys(assessment, registry, zone);
    // What a child publishes wrongly is for the child to mend.
    for (const Scanner* scanner : scanners) {
        SharedConcern reading(Condition::busy);
        for (const auto& [child, watch] : scanner->watches())
            if (is_asked_about(child, zone))
                reading.note(child, fmt::format("its {} is being read", to_text(scanner->type())));
        reading.add_to(assessment);
    }
    return assessment;
}

} // namespace hsync::agent::receiver
