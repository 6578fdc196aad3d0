#pragma once

#include "agent/core/core.h"

#include <functional>
#include <random>

/// Several agents' cores in virtual time, with a network and in-memory ledgers around them.
namespace hsync::agent::sim {

/// "agent.LABEL.test."
Name identity_of(std::string_view label);

constexpr uint32_t ttl = 5;

/// The agent verifies no signature that a survey shows.
Bytes stand_in_rrsig(RRType covered, const Bytes& dnskey, Time expiry);

/// One provider: an agent, and a model of its combiner and signer.
struct Site {
    Policy policy;
    /// Null while the agent is down.
    std::unique_ptr<Core> core;
    unsigned starts = 0;
    std::map<Name, ledger::CombinerEntry> combiner;
    std::map<Name, ledger::SignerEntry> signer;

    bool combiner_up = true;
    bool signer_up = true;
    /// Whether others can find it, and reach it.
    bool discoverable = true;
    bool reachable = true;

    std::vector<std::pair<Time, Envelope>> sent;
    std::vector<std::string> log;
    size_t lookups = 0;
    size_t stores = 0;
    size_t guides = 0;
    size_t surveys = 0;
    size_t in_flight = 0;
    size_t most_in_flight = 0;
    std::map<std::string, Result<>> pings;

    template <class Message>
    std::vector<std::pair<Time, Envelope>> sent_of() const {
        auto found = sent;
        std::erase_if(found,
                      [](const auto& each) { return !std::holds_alternative<Message>(each.second.body); });
        return found;
    }
};

class World {
public:
    explicit World(const std::vector<std::string>& labels, unsigned seed = 1);

    Site& operator[](std::string_view label) { return sites_.at(identity_of(label)); }
    Time now() const { return now_; }

    /// Gives one combiner, or all, an intent that enrols every site. `parameters` is HSYNCPARAM's text form.
    void set_intent(const Name& zone, std::string_view parameters, Site* only = nullptr);
    void start(Site& site);
    void start_all();
    static void kill(Site& site) { site.core.reset(); }
    void add_key(Site& site, const Name& zone, ledger::KeyRole role);
    /// Judges the contributions anew, and tells the agent of both ledgers and the apex.
    void refresh(Site& site, const Name& zone);

    void feed(Site& site, const Event& event);
    /// Hands a message to its recipient, and runs until that answers.
    Ack deliver(const Envelope& envelope);

    void run_for(Duration duration);
    /// False if `limit` passes first.
    bool run_until(const std::function<bool()>& condition, Duration limit = 1h);

    /// The share of requests, answers and ledger writes that are lost, and of requests that come twice.
    double loss = 0;
    double repeats = 0;
    Duration longest_delay = 20ms;
    /// By default the zones are not delegated, so signing starts at once.
    Result<ServedDelegation> delegation = ServedDelegation{};
    /// Each key that was signalled `propagated` while a signer had not applied it.
    std::vector<std::string> violations;

private:
    bool chance(double share) { return std::uniform_real_distribution<>()(random_) < share; }
    Duration delay() { return Duration(1 + random_() % longest_delay.count()); }
    void after(Duration wait, std::function<void()> task) { tasks_.emplace(now_ + wait, std::move(task)); }
    /// Dropped if the agent restarts first.
    void feed_after(Duration wait, Site& site, Event event);
    bool advance(Time limit);

    void perform(Site& site, const Locate& effect);
    void perform(Site& site, const Send& effect);
    void perform(Site& site, const Reply& effect);
    void perform(Site& site, const Store& effect);
    void perform(Site& site, const Instruct& effect);
    void perform(Site& site, const Wire& effect);
    void perform(Site& site, const Guide& effect);
    void perform(Site& site, const SurveyParent& effect);
    void perform(Site& site, const SurveyServers& effect);
    void perform(Site& site, const WatchApex& effect) { refresh(site, effect.zone); }
    static void perform(Site& site, const Pinged& effect) { site.pings[effect.nonce] = effect.result; }
    static void perform(Site& site, const Note& effect) { site.log.push_back(effect.text); }
    static void perform(Site& /*site*/, const Errand& /*effect*/) {}
    static void perform(Site& /*site*/, const ChangeKeys& /*effect*/) {}
    static void perform(Site& /*site*/, const Forget& /*effect*/) {}

    /// What the site's signer and nameservers serve. Its NS RRset has a nameserver of each site.
    Node served_apex(Site& site, const Name& zone);
    void carry(const Envelope& envelope, std::function<void(const Ack&)> answered);
    void check_propagated(const Site& site, const Name& zone, const ledger::InventoryKey& key);

    std::mt19937 random_;
    Time now_ = from_unix_seconds(1'800'000'000);
    std::map<Name, Site> sites_;
    std::multimap<Time, std::function<void()>> tasks_;
    Ticket last_ticket_ = 0;
    std::map<Ticket, std::function<void(const Ack&)>> unanswered_;
    unsigned keys_made_ = 0;
};

} // namespace hsync::agent::sim
