#include "agent/daemon/agent.h"

#include "common/base/clock.h"
#include "common/base/random.h"

namespace hsync::agent {
namespace {

const Config& config_in(const Configuration& configuration) {
    return std::any_cast<const Config&>(configuration.own);
}

SwitchboardSettings switchboard_settings(const Config& config) {
    const Timers& timers = config.policy.timers;
    return {.resolver = config.resolver,
            .keyring = {.announcement = config.announcement,
                        .jwk_type = config.policy.types.jwk,
                        .primary = config.discovery_primary,
                        .zone = config.discovery_zone,
                        .retry = timers.retry,
                        .interval = timers.discovery_retry,
                        .margin = config.roll_margin},
            .api_listen = config.api_listen,
            .timers = timers};
}

} // namespace

Agent::Agent(Loop& loop, const Configuration& configuration, OwnKeys keys, std::unique_ptr<MemoryStore> store)
    : settings_(configuration.settings), core_(config_in(configuration).policy, random_u32()), wake_(loop),
      resolver_(loop), surveyor_(loop, resolver_),
      switchboard_(loop, settings_, resolver_, core_.identity(), std::move(keys),
                   {.deliver = std::bind_front(&Agent::receive, this),
                    .feed = std::bind_front(&Agent::feed, this),
                    .audience = std::bind_front(&Core::audience, &core_)}),
      pairs_(loop, [this](Event event) { feed(std::move(event)); }), inquirer_(loop),
      errands_(loop, resolver_, surveyor_, std::move(store),
               [this](ErrandDone done) { feed(std::move(done)); }),
      recall_(loop) {
    recall_unlisted_zones();
}

Result<> Agent::become_auditor(Loop& loop) {
    auto store = TRY(audit::FindingStore::open(loop, settings_.storage));
    auditor_ = std::make_unique<audit::Auditor>(loop, surveyor_, core_, std::move(store),
                                                [this](Event event) { feed(std::move(event)); });
    recall_.cancel();
    return {};
}

void Agent::recall_unlisted_zones() {
    const std::vector<Zone> listings = pairs_.listings();
    if (listings.empty() || listings.size() < pairs_.size())
        return recall_.start(1s, [this] { recall_unlisted_zones(); });
    errands_.recall_unlisted([&](const Name& zone) {
        return std::ranges::any_of(listings, [&](const Zone& listing) {
            const auto entry = ledger::read_combiner_entry(listing, zone);
            return !entry || entry->has_value();
        });
    });
}

Result<> Agent::reconfigure(const Configuration& configuration) {
    if (configuration.own.type() != typeid(Config)) return fail("a new 'mode' needs a restart");
    const Config& config = config_in(configuration);
    if (config.audit.has_value() != (auditor_ != nullptr)) return fail("a new 'mode' needs a restart");
    if (config.policy.identity != core_.identity()) return fail("a new 'identity' needs a restart");
    if (config.policy.external_signer.has_value() != core_.has_external_signer())
        return fail("a change between 'signer' and 'external-signer' needs a restart");
    if (configuration.settings.types != settings_.types) return fail("new 'rr-types' need a restart");
    TRY(pairs_.check(config.pairs));
    TRY(switchboard_.configure(switchboard_settings(config)));

    settings_ = configuration.settings;
    surveyor_.configure(config.survey);
    if (config.audit)
        auditor_->configure(*config.audit, settings_.types);
    else if (config.policy.external_signer)
        pairs_.configure_external(config.pairs.front(), config.external_signer, config.key_hook,
                                  config.policy.watching.busy);
    else
        pairs_.configure(config.pairs);
    errands_.configure(config.errands, config.policy.parent);
    Policy policy = config.policy;
    policy.transfers.seed = ledger::derive_secret(switchboard_.keyring().keys().seed, "transfer secrets");
    feed(Configured{std::move(policy)});
    return {};
}

void Agent::handle(const RequestPtr& request) {
    const Opcode opcode = request->message.opcode;
    const bool is_chunk = request->question().type == settings_.types.chunk;
    if (opcode == Opcode::notify && is_chunk)
        switchboard_.take_notify(request);
    else if (opcode == Opcode::notify)
        auditor_ ? auditor_->handle_notify(*request) : pairs_.handle_notify(*request);
    else if (opcode == Opcode::query && is_chunk)
        switchboard_.serve_piece(*request);
    else
        request->reject(Rcode::refused, "an agent serves no zones");
}

void Agent::receive(Envelope envelope, Answer answer) {
    unanswered_.emplace(++last_ticket_, std::move(answer));
    feed(Received{last_ticket_, std::move(envelope)});
}

void Agent::feed(Event event) {
    events_.push_back(std::move(event));
    if (std::exchange(feeding_, true)) return;
    while (!events_.empty()) {
        const std::vector<Effect> effects = core_.step(events_.front(), now());
        events_.pop_front();
        for (const Effect& effect : effects)
            std::visit([this](const auto& each) { this->perform(each); }, effect);
    }
    feeding_ = false;
    if (core_.next_wake() == Time::max())
        wake_.cancel();
    else
        wake_.start_at(core_.next_wake(), [this] { feed(Woken{}); });
}

void Agent::perform(const Reply& effect) {
    if (const auto entry = unanswered_.extract(effect.ticket)) entry.mapped()(effect.ack);
}

void Agent::perform(const SurveyParent& effect) {
    surveyor_.ask_parent(effect.zone, [this, zone = effect.zone](Result<ParentSurvey> survey) {
        feed(ParentSurveyed{zone, std::move(survey)});
    });
}

void Agent::perform(const SurveyServers& effect) {
    surveyor_.ask_servers({effect.zone, effect.types, effect.nameservers},
                          [this, zone = effect.zone](std::vector<ChildServer> servers) {
                              feed(ServersSurveyed{zone, std::move(servers)});
                          });
}

void Agent::perform(const Pinged& effect) {
    if (const auto entry = pings_.extract(effect.nonce)) entry.mapped()(effect.result);
}

void Agent::perform(const Note& effect) {
    log::write(effect.level, "{}", fmt::make_format_args(effect.text));
}

} // namespace hsync::agent
