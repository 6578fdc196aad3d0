#include "agent/receiver/daemon/registry.h"

#include "agent/receiver/rules/checks.h"
#include "common/base/clock.h"

namespace hsync::agent::receiver {

void Registry::open_case(const ParentPtr& parent, const Name& child, std::function<void(Result<Case>)> done) {
    lanes.enqueue(child, [this, parent, child, done = std::move(done)](const Lanes::Hold& hold) {
        // Taken first: a change may be applied, and leave the queue, just after the primary has answered.
        const std::vector<Change> queued = store->changes(child);
        inspector.read_delegation(parent, child,
                                  [hold, parent, child, queued, done](Result<ServedDelegation> served) {
                                      if (!served)
                                          return done(fail("cannot read the delegation at {}: {}",
                                                           parent->primary.text(), served.error().message));
                                      if (served->delegation.ds.empty()) served->ds_ttl = served->ns_ttl;
                                      served->delegation = expected_delegation(served->delegation, queued);
                                      done(Case{hold, parent, child, *std::move(served)});
                                  });
    });
}

void Registry::propose(const Case& job, const Delegation& after, const std::string& origin,
                       const Entry& entry, const std::function<void(Verdict)>& done) {
    const Proposal proposal{job.child, job.current.delegation, after};
    if (const Result<> form = check_form(proposal); !form) return done(refusal(form.error()));
    const auto judge = [=, this](const Observation& seen) {
        if (const Result<> effect = check_effect(proposal, seen, now()); !effect)
            return done(refusal(effect.error()));
        accept(job, proposal.after, origin, entry, done);
    };
    inspector.ask_apex(job.child, {RRType::SOA, RRType::NS, RRType::DNSKEY}, servers_to_ask(proposal),
                       [this, judge, hosts = hosts_to_ask(proposal)](const std::vector<ChildServer>& apex) {
                           inspector.ask_hosts(hosts, answering(apex), [judge, apex](auto answers) {
                               judge({apex, std::move(answers)});
                           });
                       });
}

void Registry::accept(const Case& job, const Delegation& after, const std::string& origin, Entry entry,
                      const std::function<void(Verdict)>& done) {
    const Change change{.id = store->new_change_id(),
                        .parent = job.parent->zone,
                        .child = job.child,
                        .before = job.current.delegation,
                        .after = after,
                        .ns_ttl = job.parent->ttl.value_or(job.current.ns_ttl),
                        .ds_ttl = job.parent->ttl.value_or(job.current.ds_ttl),
                        .origin = origin,
                        .accepted = now()};
    entry.remarks.push_back(
        {"accepted", fmt::format("change {}, by {}: {}", change.id, origin, summary(change))});
    entry.accepted = change;
    store->commit(std::move(entry), [hold = job.hold, done](const Result<>& written) {
        done(written ? Verdict() : storage_failure());
    });
}

bool Registry::is_crowded(const Name& child, bool is_trusted) const {
    constexpr size_t jobs_of_a_child = 8;
    constexpr size_t busy_children = 1024;
    const size_t shares = is_trusted ? 2 : 1;
    return lanes.depth(child) >= shares * jobs_of_a_child || lanes.busy_children() >= shares * busy_children;
}

} // namespace hsync::agent::receiver
