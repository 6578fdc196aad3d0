#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

/// What a daemon sees of the shell's HTTP listener, which takes only GET and HEAD.
namespace hsync {

struct HttpRequest {
    /// Decoded, and without the query.
    std::string path;
    std::map<std::string, std::string, std::less<>> query;
};

struct HttpResponse {
    int status = 200;
    std::string content_type = "text/plain; charset=utf-8";
    std::string body;
    /// The listener adds `Cache-Control: no-store` and `X-Content-Type-Options: nosniff`.
    std::vector<std::pair<std::string, std::string>> headers;
};

/// Called once, on the loop.
using HttpReply = std::function<void(HttpResponse)>;

} // namespace hsync
