#include "agent/daemon/chain_status.h"

#include "agent/chain/routes.h"
#include "common/base/text.h"

#include <nlohmann/json.hpp>

namespace hsync::agent {

Json transfers_json(const ZoneFacts& zone) {
    Json transfers = Json::array();
    const auto add = [&](Copy copy, std::string_view direction, const ledger::Channel& channel,
                         std::string_view state) {
        std::vector<std::string> addresses;
        addresses.reserve(channel.addresses.size());
        for (const Address& address : channel.addresses)
            addresses.push_back(address.text());
        transfers.push_back({{"copy", to_text(copy)},
                             {"direction", direction},
                             {"peer", channel.peer.text()},
                             {"addresses", addresses},
                             {"state", state}});
    };
    for (const Copy copy : all_copies) {
        const auto leg = leg_of(zone, copy);
        if (!leg) continue;
        if (leg->wiring.source) add(copy, "from", *leg->wiring.source, to_text(leg->wiring.state));
        for (const auto& [peer, channel] : leg->wiring.grants)
            add(copy, "to", channel, "granted");
    }
    return transfers;
}

std::string transfers_table(const ZoneFacts& zone) {
    std::vector<std::vector<std::string>> table{{"COPY", "WAY", "PEER", "ADDRESSES", "STATE"}};
    for (const Json& each : transfers_json(zone))
        table.push_back(
            {each["copy"], each["direction"], each["peer"], join(each["addresses"], " "), each["state"]});
    return table.size() > 1 ? "\n" + format_table(table) : "";
}

} // namespace hsync::agent
