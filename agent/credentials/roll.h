#pragma once

#include "common/base/time.h"

#include <array>

/// The timing of a change of our JWK or certificate, such that every peer knows the one in use at all times.
namespace hsync::agent {

struct Roll {
    enum class Step : uint8_t {
        /// Both keys are published, and the old one is used until caches hold the new one.
        publish,
        /// The new key is used. The old one stays published for messages that are under way.
        switched,
        /// The old key is withdrawn, and still decrypts until it has left all caches.
        withdraw,
    };
    Step step = Step::publish;
    /// Since when the DNS has shown what this step needs.
    std::optional<Time> since;
    /// The largest that the RRset has been seen to have.
    Duration ttl{};

    /// When the step ends, once that is known. `margin` covers our slowest secondary and the slowest peer.
    std::optional<Time> until(Duration margin) const;

    bool operator==(const Roll&) const = default;
};
inline constexpr std::array<std::string_view, 3> roll_step_words{"publish", "switch", "withdraw"};

/// The RRset as a validating resolver gives it.
struct Sighting {
    /// Whether it has the keys that are not in use: the new ones, all of them, or the old ones, any of them.
    bool has_spare = false;
    Duration ttl{};
};

/// The roll after one more look. Nothing once it is over.
std::optional<Roll> advance(Roll roll, const Sighting& sighting, Time now, Duration margin);

} // namespace hsync::agent
