#pragma once

#include "agent/survey/survey.h"
#include "common/dns/address_type.h"

/// A delegation as DNS records.
namespace hsync::agent::receiver {

/// By owner and type, with names in lower case.
using RRsets = std::map<std::pair<Name, RRType>, std::set<Bytes>>;

inline RRType type_of(const Address& address) {
    return address.is_v6() ? RRType::AAAA : RRType::A;
}

/// The record's RDATA as RRsets holds it.
Bytes plain_rdata(const Record& record);

RRsets to_rrsets(const Name& child, const Delegation& delegation);
RRsets to_rrsets(const std::vector<Record>& records);
/// Leaves out all that is no part of the delegation, such as the address of a host that is no nameserver.
Delegation to_delegation(const Name& child, const RRsets& rrsets);

/// "owner type rdata" for each record that is in `these` and not in `those`.
std::vector<std::string> lines_only_in(const RRsets& these, const RRsets& those);

/// Empty if the map lacks the key.
template <class Map>
typename Map::mapped_type found_in(const Map& map, const typename Map::key_type& key) {
    const auto found = map.find(key);
    return found != map.end() ? found->second : typename Map::mapped_type();
}

} // namespace hsync::agent::receiver
