#pragma once

#include "agent/core/messages.h"

/// What the two ends of the API agree on.
namespace hsync::agent {

constexpr std::string_view api_protocol = "http/1.1";

/// Each follows the base path of the URI record.
inline constexpr std::array<std::string_view, 4> api_endpoints{"/hello", "/beat", "/sync/ping", "/msg"};

inline std::string_view endpoint_of(const Body& body) {
    if (std::holds_alternative<Hello>(body)) return api_endpoints[0];
    if (std::holds_alternative<Beat>(body)) return api_endpoints[1];
    return api_endpoints[std::holds_alternative<Ping>(body) ? 2 : 3];
}

} // namespace hsync::agent
