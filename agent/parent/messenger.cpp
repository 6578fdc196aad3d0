#include "agent/parent/messenger.h"

#include "agent/parent/requests.h"
#include "common/base/text.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// A parent that has taken our word gets this many times `retry` to act on it, and then twice as long.
constexpr int patience = 6;

} // namespace

void Messenger::aim(std::vector<DelegationChange> changes) {
    if (changes == changes_) return;
    changes_ = std::move(changes);
    retry();
}

void Messenger::retry() {
    for (Attempts* attempts : {&update_, &cds_notify_, &csync_notify_})
        attempts->reset();
    is_accepted_ = false;
}

void Messenger::on_key_trusted() {
    // Once only, or a receiver that trusts the key when asked and not when told would set off a flood.
    if (update_.count() == 1 && !is_accepted_ && update_.problem().empty()) update_.hurry();
}

bool Messenger::lacks_ds() const {
    return std::ranges::any_of(changes_, &DelegationChange::changes_ds);
}

bool Messenger::lacks_ns() const {
    return std::ranges::any_of(changes_, &DelegationChange::changes_ns);
}

std::string Messenger::review(const ParentView& view, const Bytes* key, const KeyKeeper& keeper, Turn& turn) {
    std::vector<std::string> doing;
    if (view.update_target(turn) != nullptr) {
        doing.push_back(key != nullptr ? update(view, *key, turn) : "the UPDATE waits for a trusted key");
        if (key != nullptr ? !update_.has_given_up() : !keeper.is_stuck()) return doing.front();
    }
    if (lacks_ds()) doing.push_back(notify(view, RRType::CDS, turn));
    if (lacks_ns()) doing.push_back(notify(view, RRType::CSYNC, turn));
    return join(doing, "; ");
}

std::string Messenger::update(const ParentView& view, const Bytes& key, Turn& turn) {
    const Name& target = view.update_target(turn)->target;
    if (update_.ready(turn)) {
        // Where the parent's servers differ, we cannot tell which is current; the prerequisites can.
        const DelegationChange& change = changes_[update_.count() % changes_.size()];
        turn.note(log::Level::info, "[{}] sending an UPDATE to {}: {}", view.zone.name, target,
                  join(change.lines(view.zone.name), "; "));
        update_.start();
        view.send_signed(change, key, turn);
    }
    if (is_accepted_) return fmt::format("{} has accepted the UPDATE; watching the parent's servers", target);
    return fmt::format("sending an UPDATE to {}", target);
}

std::string Messenger::notify(const ParentView& view, RRType type, Turn& turn) {
    const ZoneFacts& zone = view.zone;
    if (type == RRType::CSYNC && view.held.ds.empty())
        return "CSYNC needs a secure delegation, and without one the owner must change NS and glue";
    const std::vector<Record> request =
        type == RRType::CDS ? ds_request(zone.name, zone.goal.keys.value_or(std::set<Bytes>()), 0)
                            : std::vector{ns_request(zone.name, 0)};
    if (const Result<> served = check_request_served(zone, view.held, request); !served)
        return "waiting for " + served.error().message;
    const Dsync* target = turn.policy.parent.by_notify ? view.endpoints.for_notify(type) : nullptr;
    if (target == nullptr) return fmt::format("{} is published for the parent's scanner", to_text(type));

    Attempts& attempts = attempts_for(type);
    if (attempts.ready(turn)) {
        turn.note(log::Level::info, "[{}] sending NOTIFY({}) to {}", zone.name, to_text(type),
                  target->target);
        attempts.start();
        turn.effects.emplace_back(Errand{zone.name, TellParent{view.parent, *target, NotifyParent{type}}});
    }
    return fmt::format("{} is published; notifying {}", to_text(type), target->target);
}

std::optional<KeyTrust> Messenger::on_reply(const Name& zone, const ParentReplied& replied, Turn& turn) {
    const auto* notice = std::get_if<NotifyParent>(&replied.request.word);
    Attempts& attempts = notice != nullptr ? attempts_for(notice->type) : update_;
    const Rcode rcode = replied.reply ? replied.reply->rcode : Rcode::servfail;
    const auto trust = replied.reply && notice == nullptr ? trust_in(*replied.reply) : std::nullopt;
    const auto* change = std::get_if<DelegationChange>(&replied.request.word);
    const ParentPolicy& policy = turn.policy.parent;

    if (change != nullptr && std::ranges::find(changes_, *change) == changes_.end()) {
        attempts = {};
    } else if (rcode == Rcode::noerror ||
               (is_accepted_ && (rcode == Rcode::nxrrset || rcode == Rcode::yxrrset))) {
        // Once it has the change, the receiver finds that the prerequisites no longer hold.
        attempts.answered(turn.now, policy.retry * patience, policy.pause);
        is_accepted_ = is_accepted_ || change != nullptr;
    } else if (trust && trust != KeyTrust::trusted) {
        attempts.answered(turn.now, policy.retry, policy.pause);
    } else {
        attempts.failed(zone,
                        notice != nullptr ? fmt::format("NOTIFY({})", to_text(notice->type)) : "the UPDATE",
                        reply_text(replied.reply), turn);
    }
    return change != nullptr && rcode == Rcode::noerror ? KeyTrust::trusted : trust;
}

std::vector<std::string> Messenger::problems() const {
    std::vector<std::string> problems;
    for (const Attempts* attempts : {&update_, &cds_notify_, &csync_notify_})
        if (!attempts->problem().empty()) problems.push_back(attempts->problem());
    return problems;
}

} // namespace hsync::agent
