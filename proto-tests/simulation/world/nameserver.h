#pragma once

#include "common/dns/address.h"
#include "proto-tests/simulation/world/secondary.h"

namespace hsync::simulation {

/// A provider's public nameserver. Behind its address is the node that agents reach, and one more that only
/// resolvers reach, which lags by up to the margin.
class Nameserver : public Process {
public:
    Nameserver(Scene& scene, Name name, Address address, Secondary::Primary primary,
               std::function<bool()> may_lag);

    const Name name;
    const Address address;
    /// Its transfers hang, and it goes on answering.
    Outage stalled;

    /// Null if it does not answer for the zone.
    const Zone* served() const { return is_up() && !zone_.expired() ? zone_.copy() : nullptr; }
    /// Whether some resolver may still send its queries here.
    bool is_asked() const;
    void notify() { zone_.notify(); }
    void drop_zone();

private:
    void on_start() override;
    void on_stop() override { show(); }
    /// Tells the oracle what is served now.
    void show();

    Secondary zone_;
    size_t host_;
    size_t near_node_;
    size_t far_node_;
    ReadingPtr shown_;
    Time far_node_busy_until_;
};

} // namespace hsync::simulation
