#include "common/pipeline/channels.h"

#include "common/base/log.h"
#include "common/pipeline/wiring_store.h"

#include <nlohmann/json.hpp>

namespace hsync {
namespace {

using ledger::SourceState;

Json channel_json(const ledger::Channel& channel) {
    Json json{{"peer", channel.peer.text()}, {"addresses", Json::array()}, {"key", channel.key.text()}};
    for (const Address& address : channel.addresses)
        json["addresses"].push_back(address.text());
    return json;
}

std::string why_failing(const Follower& source) {
    if (!source.problem().empty()) return source.problem();
    const std::optional<Zone>& copy = source.zone();
    return copy && !copy->is_signed() ? "its copy is not signed" : "its copy has expired";
}

} // namespace

Result<> Channels::load(Database& database) {
    wiring_ = TRY(wiring_store::load(database, origin_));
    return {};
}

void Channels::take(const ledger::WiringWrite& write) {
    using Verb = ledger::WiringWrite::Verb;
    const Name& peer = write.channel.peer;
    if (write.verb == Verb::source) log::info("[{}] the source is now {}", origin_, peer);
    if (write.verb == Verb::no_source) log::info("[{}] there is no source any more", origin_);
    if (write.verb == Verb::grant) log::info("[{}] {} may transfer the zone", origin_, peer);
    if (write.verb == Verb::revoke) log::info("[{}] {} may no longer transfer the zone", origin_, peer);
    apply_write(wiring_, write);
}

void Channels::open() {
    source_.clear();
    grantees_.clear();
    keys_.clear();
    if (services_.agents.empty()) return;
    if (wiring_.source) add_remotes(source_, *wiring_.source);
    for (const auto& [peer, channel] : wiring_.grants)
        add_remotes(grantees_, channel);
}

void Channels::add_remotes(std::vector<Remote>& remotes, const ledger::Channel& channel) {
    const TsigKey key = tsig_key_of(channel);
    keys_.push_back(services_.keyring.add(key));
    for (const Address& address : channel.addresses)
        remotes.push_back({channel.peer.text(), address, key, services_.source_for(address)});
}

void Channels::report(const Supplies& supplies, const Follower* source, ledger::Recovery recovery) {
    ledger::Wiring shown = services_.agents.empty() ? ledger::Wiring() : wiring_;
    shown.recovery = std::move(recovery);
    if (source != nullptr) {
        shown.state = source_state(supplies);
        if (shown.state == SourceState::failing) shown.problem = why_failing(*source);
        if (shown.state == SourceState::behind) shown.serial_to_pass = supplies.output->serial();
    }
    if (shown != in_ledger_) {
        in_ledger_ = std::move(shown);
        ledger_.set_wiring(origin_, in_ledger_);
    }
    watch_supply(supplies);
}

std::string Channels::source_trouble() const {
    if (!in_ledger_.source) return "there is no source";
    const Name& peer = in_ledger_.source->peer;
    switch (in_ledger_.state) {
    case SourceState::fetching: return fmt::format("the copy of {} is on its way", peer);
    case SourceState::failing: return fmt::format("the source {} fails: {}", peer, in_ledger_.problem);
    case SourceState::behind:
        return fmt::format("the serial of {} must first pass {}", peer, in_ledger_.serial_to_pass);
    default: return "";
    }
}

void Channels::watch_supply(const Supplies& supplies) {
    std::string alarm;
    if (supplies.in_use != Supplier::feed) {
        const auto next = choose_supplier(supplies);
        if (next != Supplier::feed) alarm = next ? source_trouble() : "our own feed has no copy yet";
    }
    if (!alarm.empty()) alarm = "holding the last good copy: " + alarm;
    if (!alarm.empty() && alarm_.empty()) log::error("[{}] {}", origin_, alarm);
    alarm_ = std::move(alarm);
}

void Channels::describe(Json& status) const {
    status["source"] = Json();
    if (in_ledger_.source) {
        status["source"] = channel_json(*in_ledger_.source);
        status["source"]["state"] = to_text(in_ledger_.state);
        if (const std::string trouble = source_trouble(); alarm_.empty() && !trouble.empty())
            status["warnings"].push_back(trouble);
    }
    status["grants"] = Json::array();
    for (const auto& [peer, channel] : in_ledger_.grants)
        status["grants"].push_back(channel_json(channel));
}

} // namespace hsync
