#include "common/net/request.h"

#include <algorithm>

namespace hsync {

bool Request::is_from(const Remote& remote) const {
    return source.same_host(remote.address) && (!remote.key || key == remote.key->name);
}

bool Request::is_from_any(const std::vector<Remote>& remotes) const {
    return std::ranges::any_of(remotes, [&](const Remote& remote) { return is_from(remote); });
}

std::string Request::sender() const {
    return source.host_text() + (key ? " with key " + key->text() : " without a key");
}

void Request::reject(Rcode rcode, std::string_view reason) {
    Message response = make_response(message, rcode);
    explain(response, reason);
    reply(response);
}

} // namespace hsync
