#include "agent/election/group.h"

#include "common/base/encoding.h"

#include <openssl/sha.h>

#include <array>

namespace hsync::agent {
namespace {

void put_identities(Bytes& out, char tag, const std::set<Name>& identities) {
    std::set<std::string> sorted;
    for (const Name& identity : identities)
        sorted.insert(identity.lowercased().text());
    put_u8(out, static_cast<uint8_t>(tag));
    put_u16(out, sorted.size());
    for (const std::string& text : sorted) {
        put_u16(out, text.size());
        put_bytes(out, as_bytes(text));
    }
}

} // namespace

Group group_of(const Intent& intent) {
    Group group;
    for (const Provider& provider : intent.providers) {
        if (provider.roles.server || provider.roles.signer)
            group.voters.insert(provider.identity.lowercased());
        else if (provider.roles.auditor)
            group.auditors.insert(provider.identity.lowercased());
    }
    return group;
}

std::string group_hash(const Group& group) {
    Bytes input;
    put_identities(input, 'v', group.voters);
    put_identities(input, 'a', group.auditors);
    put_identities(input, 'n', {});
    std::array<uint8_t, SHA256_DIGEST_LENGTH> digest{};
    SHA256(input.data(), input.size(), digest.data());
    return to_hex(ByteView(digest).first(8));
}

} // namespace hsync::agent
