#pragma once

#include "common/base/time.h"

namespace hsync::agent::audit {

/// The path and the authorization are secrets, and appear in no message.
struct Webhook {
    bool tls = false;
    std::string host;
    uint16_t port = 0;
    std::string path;
    /// The value of the Authorization header, or empty.
    std::string authorization;
    /// Empty for the system's authorities.
    std::string ca_file;
};

/// An http or https URL.
Result<Webhook> parse_webhook(std::string_view url);

/// Blocks until the server has answered. Any status but 2xx is an error, and no redirection is followed.
Result<> post_json(const Webhook& webhook, const std::string& body, Duration timeout);

} // namespace hsync::agent::audit
