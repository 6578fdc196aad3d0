#pragma once

#include "agent/parent/courier.h"
#include "common/crypto/algorithm.h"
#include "proto-tests/unit/support/dns.h"

namespace hsync::agent::desk {

using test::name;

inline Bytes test_key(uint8_t number, uint16_t flags = 257) {
    return make_dnskey(flags, Algorithm::ecdsap256sha256, Bytes(64, number));
}

inline ParentReply reply(Rcode rcode, std::optional<KeyError> error = {}) {
    return {rcode, error, {}, to_text(rcode)};
}

/// One courier in virtual time, with a parent that a test can script. The zone starts secure and in step.
struct Desk {
    const Name zone = name("child.test.");
    const Name us = name("agent.fox.test.");
    const Name peer = name("agent.hare.test.");
    const Name ns1 = name("ns1.fox.test.");
    const Name ns2 = name("ns1.hare.test.");
    const Dsync update_target{RRType::ANY, DsyncScheme::update, 5302, name("receiver.test.")};
    const Dsync cds_target{RRType::CDS, DsyncScheme::notify, 5359, name("scanner.test.")};
    const Dsync csync_target{RRType::CSYNC, DsyncScheme::notify, 5359, name("scanner.test.")};

    Policy policy{.identity = us, .nameservers = {ns1}};
    ZoneFacts facts;
    Courier courier;
    bool leads = true;
    Time now = from_unix_seconds(1'800'000'000);

    ParentMemory memory;
    Result<Endpoints> endpoints = Endpoints{{update_target}};
    /// What the parent's servers serve.
    Delegation held{{ns1}, {}, ds_of_keys(zone, {test_key(1)})};
    /// What the receiver thinks of each key, and what a bootstrap makes of one.
    std::map<Bytes, KeyStatus> statuses;
    KeyStatus after_bootstrap = KeyStatus::trusted;
    /// Overrides the receiver, where it returns something.
    std::function<std::optional<Result<ParentReply>>(const Word&)> script;
    /// A nameserver that never shows what we contribute.
    std::optional<Name> laggard;
    bool signals_validate = true;
    Result<> storage;
    Result<> primary;
    Result<> hook;

    std::vector<std::pair<Time, TellParent>> told;
    std::vector<Record> signals;
    std::vector<DelegationChange> hooked;

    Desk() {
        facts.name = zone;
        facts.intent = Intent{.providers = {{"fox", us, {}, {true, true}}, {"hare", peer, {}, {true, true}}},
                              .parentsync = Manager::agent};
        facts.combiner = ledger::CombinerEntry{.in_force = {{us, {true, true}}, {peer, {true, true}}}};
        facts.goal = {.nameservers = {{ns1}}, .keys = {{test_key(1)}}};
        policy.parent.signal_zones = {name("fox.test.")};
    }

    Intent& intent() { return facts.intent.value(); }
    ledger::CombinerEntry& ledger() { return facts.combiner.value(); }
    void add_ds_to_goal() { facts.goal.keys = {test_key(1), test_key(2)}; }
    void restart() { courier = {}; }
    ParentReport report() const { return courier.report(facts); }
    std::vector<Record> contributed(RRType type) const {
        return records_of_type(courier.records().value_or(std::vector<Record>()), type);
    }

    /// When each word of this kind was sent.
    template <class Kind>
    std::vector<Time> times_of() const {
        std::vector<Time> times;
        for (const auto& [time, request] : told)
            if (std::holds_alternative<Kind>(request.word)) times.push_back(time);
        return times;
    }

    /// Reviews when the courier asks for it, and as often as surveys would make it.
    void run_for(Duration duration) {
        for (const Time end = now + duration; now < end;)
            now = std::min({settle().value_or(end), now + policy.watching.busy, end});
        settle();
    }

    std::optional<Time> settle();
    void observe();
    Result<ParentReply> answer(const TellParent& request);

    ErrandDone::Outcome perform(const Recall& /*task*/) const { return Remembered{memory}; }
    ErrandDone::Outcome perform(const FindEndpoints& /*task*/) const {
        return EndpointsFound{endpoints, 60s};
    }
    ErrandDone::Outcome perform(const Remember& task);
    ErrandDone::Outcome perform(const SeekKey& task);
    ErrandDone::Outcome perform(const TellParent& task);
    ErrandDone::Outcome perform(const PublishSignals& task);
    ErrandDone::Outcome perform(const RunHook& task);

    Stamp stamp;
    uint8_t keys_made = 100;
};

} // namespace hsync::agent::desk
