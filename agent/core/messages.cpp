#include "agent/core/messages.h"

namespace hsync::agent {

const Name* zone_of(const Body& body) {
    return std::visit(
        [](const auto& message) -> const Name* {
            if constexpr (requires { message.zone; }) return &message.zone;
            return nullptr;
        },
        body);
}

bool may_be_batched(const Body& body) {
    return zone_of(body) != nullptr && !std::holds_alternative<Hello>(body) &&
           !std::holds_alternative<Ballot>(body);
}

std::string_view verb_of(const Body& body) {
    constexpr std::array verbs{"HELLO", "BEAT", "PING", "SYNC", "CONFIRM", "RFI", "RFI", "RFI", "BATCH"};
    static_assert(verbs.size() == std::variant_size_v<Body>);
    return verbs.at(body.index());
}

} // namespace hsync::agent
