#include "agent/audit/daemon/webhook.h"

#include "common/base/text.h"

#include <httplib.h>

namespace hsync::agent::audit {
namespace {

Result<> read_authority(std::string_view authority, Webhook& webhook) {
    if (authority.find('@') != std::string_view::npos)
        return fail("a user and password belong in 'authorization'");
    const size_t colon = authority.rfind(':');
    if (colon != std::string_view::npos && !authority.ends_with(']')) {
        const auto port = parse_number(authority.substr(colon + 1), UINT16_MAX);
        if (!port || *port == 0) return fail("the URL's port must be from 1 to 65535");
        webhook.port = static_cast<uint16_t>(*port);
        authority = authority.substr(0, colon);
    }
    if (authority.starts_with('[') && authority.ends_with(']'))
        authority = authority.substr(1, authority.size() - 2);
    if (authority.empty()) return fail("the URL has no host");
    webhook.host = authority;
    return {};
}

std::unique_ptr<httplib::ClientImpl> client_for(const Webhook& webhook) {
    if (!webhook.tls) return std::make_unique<httplib::ClientImpl>(webhook.host, webhook.port);
    auto client = std::make_unique<httplib::SSLClient>(webhook.host, webhook.port);
    if (!webhook.ca_file.empty()) client->set_ca_cert_path(webhook.ca_file);
    return client;
}

} // namespace

Result<Webhook> parse_webhook(std::string_view url) {
    const size_t mark = url.find("://");
    const std::string scheme = lowercase(url.substr(0, mark));
    if (mark == std::string_view::npos || (scheme != "http" && scheme != "https"))
        return fail("the URL must start with http:// or https://");
    if (printable(url) != url || url.find(' ') != std::string_view::npos)
        return fail("the URL has a space or another character that must be percent-encoded");
    url = url.substr(0, url.find('#')).substr(mark + 3);
    const size_t path_start = std::min(url.find_first_of("/?"), url.size());
    Webhook webhook{.tls = scheme == "https", .path = std::string(url.substr(path_start))};
    webhook.port = webhook.tls ? 443 : 80;
    if (!webhook.path.starts_with('/')) webhook.path.insert(0, "/");
    TRY(read_authority(url.substr(0, path_start), webhook));
    return webhook;
}

Result<> post_json(const Webhook& webhook, const std::string& body, Duration timeout) {
    const auto client = client_for(webhook);
    client->set_connection_timeout(timeout);
    client->set_read_timeout(timeout);
    client->set_write_timeout(timeout);
    client->set_url_encode(false);

    httplib::Request request;
    request.method = "POST";
    request.path = webhook.path;
    request.body = body;
    request.set_header("Content-Type", "application/json");
    if (!webhook.authorization.empty()) request.set_header("Authorization", webhook.authorization);
    // The status is all that we need, so a body of any length is left unread.
    int status = 0;
    request.response_handler = [&](const httplib::Response& response) {
        status = response.status;
        return false;
    };
    const httplib::Result result = client->send(request);
    if (result) status = result->status;
    if (status == 0) return fail("no answer from {}: {}", webhook.host, httplib::to_string(result.error()));
    if (status / 100 != 2) return fail("{} answered with status {}", webhook.host, status);
    return {};
}

} // namespace hsync::agent::audit
