#pragma once

#include "agent/parent/parent_view.h"

namespace hsync::agent {

/// Chooses the bootstrap method for one key, and sees that the parent would find the key by it.
class KeyEvidence {
public:
    /// After this many looks, we do without the servers and the signals that still lack the key.
    static constexpr unsigned most_looks = 8;

    /// The strongest that the parent offers and the zone can satisfy.
    Result<BootstrapMethod> method(const ParentView& view) const;
    /// An error says what the bootstrap waits for. Looks as often as that takes.
    Result<> check(const ParentView& view, BootstrapMethod method, Turn& turn);
    void on_sought(const KeySought& sought, const Bytes& key, const Turn& turn);
    /// Forgets what was seen. A look under way goes on.
    void reset();

private:
    Pacer pacer_;
    Result<> served_ = Error{"a look at the zone's nameservers"};
    bool sought_signal_ = false;
    bool signalled_ = false;
    bool lacks_signal_ = false;
};

} // namespace hsync::agent
