#include "agent/parent/courier.h"

#include "agent/election/group.h"
#include "agent/parent/requests.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// Short, since a parent that validates sees a change only once the old RRset has left its cache.
constexpr uint32_t longest_request_ttl = 300;

bool same_receiver(const Dsync* a, const Dsync* b) {
    return a == nullptr || b == nullptr ? a == b : *a == *b;
}

} // namespace

Result<> check_command(const ParentReport& report, ParentCommand::Kind kind) {
    if (kind == ParentCommand::Kind::retry) return {};
    if (report.manager == Manager::owner) return fail("parentsync is owner, so we send the parent nothing");
    if (report.keys.empty())
        return fail("we have no SIG(0) key, since the parent is not known to take UPDATE");
    if (kind == ParentCommand::Kind::roll_key && report.keys.size() > 1)
        return fail("the roll to key {} is still under way", key_tag(report.keys.back().record.rdata));
    if (kind == ParentCommand::Kind::bootstrap &&
        (!report.endpoints || report.endpoints->for_update() == nullptr))
        return fail("the parent is not known to take UPDATE");
    return {};
}

void Courier::on_done(const Name& zone, const ErrandDone::Outcome& outcome, Turn& turn) {
    errands_ -= std::min<size_t>(errands_, 1);
    std::visit([&](const auto& each) { this->on(zone, each, turn); }, outcome);
}

void Courier::on(const Name& zone, const Remembered& remembered, Turn& turn) {
    if (!remembered.memory)
        return storing_.failed(zone, "a write to our storage", remembered.memory.error().message, turn);
    storing_ = {};
    const std::vector<OwnSig0Key>& keys = remembered.memory->keys;
    if (memory_ && !keys.empty() && std::ranges::find(memory_->keys, keys.back()) == memory_->keys.end()) {
        turn.note(log::Level::info, "[{}] made SIG(0) key {}", zone, key_tag(keys.back().rdata));
        keeper_.on_new_key(keys.back().rdata);
    }
    memory_ = *remembered.memory;
}

void Courier::on(const Name& zone, const EndpointsFound& found, Turn& turn) {
    if (!found.endpoints)
        return finding_.failed(zone, "the DSYNC look-up", found.endpoints.error().message, turn);
    finding_ = {};
    found_at_ = turn.now;
    endpoints_ttl_ = found.ttl;
    if (endpoints_ == *found.endpoints) return;
    if (endpoints_ && !same_receiver(endpoints_->for_update(), found.endpoints->for_update()))
        keeper_.on_new_receiver();
    keeper_.hurry();
    messenger_.retry();
    endpoints_ = *found.endpoints;
}

void Courier::on(const Name& zone, const ParentReplied& replied, Turn& turn) {
    const Word& word = replied.request.word;
    // The receiver may have moved, or rolled its key.
    if (!replied.reply) is_unreachable_ = true;
    if (!std::holds_alternative<DelegationChange>(word) && !std::holds_alternative<NotifyParent>(word)) {
        const bool was_settled = keeper_.is_settled();
        keeper_.on_reply(zone, replied, turn);
        if (!was_settled && keeper_.is_settled()) messenger_.on_key_trusted();
    } else if (const auto trust = messenger_.on_reply(zone, replied, turn)) {
        keeper_.learn(zone, replied.request.key, *trust, turn);
    }
}

void Courier::on_command(ParentCommand::Kind kind) {
    keeper_.on_command(kind);
    if (kind != ParentCommand::Kind::retry) return;
    found_at_ = {};
    finding_.reset();
    storing_.reset();
    messenger_.retry();
    signals_.retry();
    hook_.retry();
}

void Courier::review(const ZoneFacts& zone, Turn& turn) {
    const size_t first_effect = turn.effects.size();
    takes_part_ = zone.intent && zone.intent->parentsync == Manager::agent &&
                  has_working_role(zone, turn.policy.identity);
    compare(zone, turn);
    if (memory_) {
        if (takes_part_) speak(zone, *memory_, turn);
        keep_memory(zone, *memory_, turn);
        records_ = wanted_records(zone, *memory_, turn.policy);
    } else if (zone.combiner && storing_.ready(turn)) {
        storing_.start();
        turn.effects.emplace_back(Errand{zone.name, Recall{}});
    }
    for (size_t i = first_effect; i < turn.effects.size(); ++i)
        if (std::holds_alternative<Errand>(turn.effects[i])) ++errands_;
}

void Courier::compare(const ZoneFacts& zone, Turn& turn) {
    if (!zone.parent) return;
    std::vector<const Delegation*> answers;
    for (const ParentServer& server : zone.parent->servers)
        if (server.answer) answers.push_back(&server.answer->delegation);
    const auto same = [](const Delegation* a, const Delegation& b) { return *a == b; };
    // Silence shows nothing new.
    if (goal_ == zone.goal && (answers.empty() || std::equal(answers.begin(), answers.end(), answers_.begin(),
                                                             answers_.end(), same)))
        return;
    const bool same_goal = std::exchange(goal_, zone.goal) == zone.goal;
    answers_.clear();
    for (const Delegation* answer : answers)
        answers_.push_back(*answer);
    held_ = widest_delegation(*zone.parent);
    const bool lacked = !messenger_.changes().empty();
    messenger_.aim(changes_for(zone.name, zone.goal, *zone.parent));
    if (lacked && same_goal && messenger_.changes().empty())
        turn.note(log::Level::info, "[{}] the parent serves the change", zone.name);
}

void Courier::find_endpoints(const Name& zone, const Name& parent, Turn& turn) {
    // The surveys bring a review often enough, so this sets no alarm of its own.
    const Watching& watching = turn.policy.watching;
    const bool is_busy =
        is_unreachable_ || !messenger_.changes().empty() || (has_receiver_ && !keeper_.is_settled());
    const Duration life =
        is_busy ? std::min(std::max(endpoints_ttl_, watching.busy), watching.idle) : watching.idle;
    if ((parent == parent_ && turn.now < found_at_ + life) || !finding_.ready(turn)) return;
    if (std::exchange(parent_, parent) != parent) endpoints_.reset();
    is_unreachable_ = false;
    finding_.start();
    turn.effects.emplace_back(Errand{zone, FindEndpoints{parent}});
}

void Courier::speak(const ZoneFacts& zone, const ParentMemory& memory, Turn& turn) {
    doing_.clear();
    if (!zone.intent || !zone.parent || held_.nameservers.empty()) return;
    find_endpoints(zone.name, zone.parent->parent, turn);
    if (!endpoints_) {
        doing_ = "looking up the parent's DSYNC records";
        return;
    }
    // When the owner has dropped every provider, nobody is left to elect, and the wind-down must still end.
    // Nor may the leader know the signers of a zone that goes unsigned, if it has come as they leave.
    const bool unsigns = !zone.intent->has_signers() && zone.roles_of(turn.policy.identity).signer;
    const bool leads = leads_ || unsigns || group_of(*zone.intent).voters.empty();
    const ParentView view{zone, parent_, *endpoints_, held_, leads};
    has_receiver_ = view.update_target(turn) != nullptr;
    if (has_receiver_) keeper_.review(view, memory, turn);
    if (messenger_.changes().empty()) return;
    doing_ = leads ? messenger_.review(view, keeper_.signing_key(memory), keeper_, turn)
                   : "the group's leader tells the parent";
}

void Courier::keep_memory(const ZoneFacts& zone, const ParentMemory& stored, Turn& turn) {
    if (storing_.is_running()) return;
    ParentMemory memory = stored;
    const bool add_key =
        keeper_.plan(zone, endpoints_ ? std::optional(has_receiver_) : std::nullopt, memory, turn);
    signals_.review(zone, stored.signal_names, memory.signal_names, turn);
    if (!takes_part_ && has_working_role(zone, turn.policy.identity))
        hook_.review(zone, messenger_.changes(), memory.hook_change, turn);
    if ((memory == stored && !add_key) || !storing_.ready(turn)) return;
    storing_.start();
    turn.effects.emplace_back(Errand{zone.name, Remember{std::move(memory), add_key}});
}

std::optional<std::vector<Record>> Courier::wanted_records(const ZoneFacts& zone, const ParentMemory& memory,
                                                           const Policy& policy) {
    std::vector<Record> records;
    if (!takes_part_) return records;
    const auto nameservers = zone.apex.find(RRType::NS);
    if (nameservers) ttl_ = std::min(nameservers->ttl(), longest_request_ttl);
    // A signer that waits for its turn serves nothing yet.
    if (!ttl_ && zone.combiner && !zone.combiner->owner_nameservers.empty())
        ttl_ = std::min(zone.combiner->owner_ns_ttl, longest_request_ttl);
    if (!ttl_) return std::nullopt;
    for (const OwnSig0Key& key : memory.keys)
        records.push_back({zone.name, RRType::KEY, *ttl_, key.rdata});
    if (!zone.roles_of(policy.identity).signer) return records;

    const auto& keys = zone.goal.keys;
    if (keys && (messenger_.lacks_ds() || (policy.parent.keep_cds && !keys->empty())))
        std::ranges::move(ds_request(zone.name, *keys, *ttl_), std::back_inserter(records));
    if (messenger_.lacks_ns() && !held_.ds.empty()) records.push_back(ns_request(zone.name, *ttl_));
    return records;
}

bool Courier::is_idle() const {
    return errands_ == 0 && (!memory_ || memory_->signal_names.empty());
}

ParentReport Courier::report(const ZoneFacts& zone) const {
    ParentReport report{.manager = zone.intent ? zone.intent->parentsync : Manager::owner,
                        .leads = leads_,
                        .signals = signals_.published(),
                        .problems = signals_.problems()};
    const auto add = [](std::vector<std::string>& lines, const std::string& line) {
        if (!line.empty()) lines.push_back(line);
    };
    add(report.problems, storing_.problem());
    if (!messenger_.changes().empty()) report.change = messenger_.changes().front();
    if (zone.parent) {
        report.parent = zone.parent->parent;
        report.in_step = !report.change && !held_.nameservers.empty();
        for (const auto& [host, address, answer] : zone.parent->servers) {
            if (answer && !answer->delegation.nameservers.empty()) continue;
            report.in_step = false;
            add(report.problems,
                fmt::format("the parent's server {}: {}", host,
                            answer ? "it does not delegate the zone" : answer.error().message));
        }
    }
    if (!takes_part_) {
        if (report.change && report.manager == Manager::owner)
            add(report.doing, "the owner must make this change at the parent");
        add(report.problems, hook_.problem());
        return report;
    }

    report.endpoints = endpoints_;
    report.method = keeper_.method();
    report.owes_bootstrap = keeper_.owes_bootstrap();
    for (const OwnSig0Key& key : memory_.value_or(ParentMemory()).keys)
        report.keys.push_back({{zone.name, RRType::KEY, ttl_.value_or(longest_request_ttl), key.rdata},
                               keeper_.trust_of(key.rdata)});
    add(report.doing, doing_);
    if (has_receiver_) add(report.doing, keeper_.wait());
    if (has_receiver_) add(report.problems, keeper_.problem());
    add(report.problems, finding_.problem());
    std::ranges::copy(messenger_.problems(), std::back_inserter(report.problems));
    return report;
}

} // namespace hsync::agent
