#pragma once

#include "agent/core/turn.h"
#include "agent/core/zone_facts.h"

namespace hsync::agent {

/// Holds back the first announcement of our nameservers while resolvers would fail on their answers: that is,
/// while we sign and the parent's DS RRset does not lead to our key.
class NsGate {
public:
    /// An error says what the announcement waits for. Asks the parent as often as that takes.
    Result<> check(const ZoneFacts& zone, Turn& turn);
    void on_parent(Result<ParentDs> ds, const Turn& turn);

private:
    Pacer pacer_;
    Result<ParentDs> ds_ = Error{};
    Time fresh_until_;
};

} // namespace hsync::agent
