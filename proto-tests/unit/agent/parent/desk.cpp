#include "proto-tests/unit/agent/parent/desk.h"

namespace hsync::agent::desk {

void Desk::observe() {
    NodeBuilder apex(zone);
    apex.add(RRType::NS, 3600, ns1.wire());
    const Node bare = apex.build();
    apex = NodeBuilder(bare);
    for (const Record& record : courier.records().value_or(std::vector<Record>()))
        apex.add(record.type, record.ttl, record.rdata);
    facts.apex = apex.build();
    facts.servers.clear();
    for (const Name& host : {ns1, ns2})
        facts.servers.push_back({host, {}, host == laggard ? bare : facts.apex});
    facts.parent =
        ParentSurvey{name("test."), {{name("ns.test."), {}, ServedDelegation{held, 86400s, 3600s}}}};
}

std::optional<Time> Desk::settle() {
    constexpr int most_rounds = 100;
    for (int round = 0; round < most_rounds; ++round) {
        observe();
        const auto contributed_before = courier.records();
        Turn turn(policy, now, stamp);
        courier.set_leads(leads);
        courier.review(facts, turn);
        bool is_quiet = contributed_before == courier.records();
        for (const Effect& effect : std::exchange(turn.effects, {})) {
            const auto* errand = std::get_if<Errand>(&effect);
            if (errand == nullptr) continue;
            is_quiet = false;
            courier.on_done(
                zone, std::visit([this](const auto& task) { return this->perform(task); }, errand->task),
                turn);
        }
        if (is_quiet) return turn.take_wake();
    }
    throw std::runtime_error("the courier does not come to rest");
}

ErrandDone::Outcome Desk::perform(const Remember& task) {
    if (!storage) return Remembered{storage.error()};
    memory = task.memory;
    if (task.add_key) memory.keys.push_back({test_key(++keys_made, 512), now});
    return Remembered{memory};
}

ErrandDone::Outcome Desk::perform(const SeekKey& task) {
    KeySought sought;
    for (const ChildServer& server : facts.servers)
        if (task.nameservers.contains(server.nameserver)) sought.servers.push_back(server);
    for (const Record& signal : signals)
        if (signals_validate && std::ranges::count(task.signal_names, signal.owner) > 0)
            sought.signalled.insert(signal.rdata);
    return sought;
}

ErrandDone::Outcome Desk::perform(const TellParent& task) {
    told.emplace_back(now, task);
    auto scripted = script ? script(task.word) : std::nullopt;
    return ParentReplied{task, scripted ? *scripted : answer(task)};
}

Result<ParentReply> Desk::answer(const TellParent& request) {
    const Word& word = request.word;
    if (std::holds_alternative<NotifyParent>(word)) return reply(Rcode::noerror);
    if (std::holds_alternative<BootstrapKey>(word)) {
        statuses[request.key] = after_bootstrap;
        return reply(Rcode::noerror);
    }
    const KeyStatus status = statuses.contains(request.key) ? statuses.at(request.key) : KeyStatus::unknown;
    if (std::holds_alternative<AskKeyState>(word)) return ParentReply{.key_status = status};
    switch (status) {
    case KeyStatus::trusted: break;
    case KeyStatus::unknown: return reply(rcode_badkey);
    case KeyStatus::validation_failed: return reply(Rcode::refused, KeyError::validation_failed);
    case KeyStatus::manual_bootstrap_needed:
        return reply(Rcode::refused, KeyError::manual_bootstrap_required);
    default: return reply(Rcode::refused, KeyError::not_yet_trusted);
    }

    if (const auto* addition = std::get_if<AddKey>(&word)) statuses[addition->key] = KeyStatus::trusted;
    if (const auto* removal = std::get_if<RemoveKeys>(&word))
        std::erase_if(statuses, [&](const auto& entry) { return removal->keys.contains(entry.first); });
    if (const auto* change = std::get_if<DelegationChange>(&word)) {
        if (change->from != held) return reply(Rcode::nxrrset);
        held = change->to;
    }
    return reply(Rcode::noerror);
}

ErrandDone::Outcome Desk::perform(const PublishSignals& task) {
    for (const Name& owner : task.names)
        CHECK(memory.signal_names.contains(owner));
    if (primary) {
        std::erase_if(signals, [&](const Record& record) { return task.names.contains(record.owner); });
        signals.insert(signals.end(), task.records.begin(), task.records.end());
    }
    return SignalsPublished{primary};
}

ErrandDone::Outcome Desk::perform(const RunHook& task) {
    hooked.push_back(task.change);
    return HookRan{hook};
}

} // namespace hsync::agent::desk
