#include "common/catalog/catalog.h"

#include "common/base/encoding.h"
#include "common/base/text.h"

#include <gnutls/gnutls.h>

#include <gnutls/crypto.h>

namespace hsync {
namespace {

constexpr const char* catalog_version = "2";

/// Each TXT record of a property, with its strings joined.
std::vector<std::string> property(const Zone& catalog, NameView owner, std::string_view name) {
    std::vector<std::string> values;
    const auto place = owner.child(name);
    if (!place) return values;
    for (const Bytes& rdata : catalog.nodes.find(*place).rdatas(RRType::TXT))
        if (const auto strings = read_txt(rdata)) values.push_back(join(*strings, ""));
    return values;
}

} // namespace

Result<CatalogMembers> read_catalog(const Zone& catalog) {
    if (property(catalog, catalog.origin, "version") != std::vector<std::string>{catalog_version})
        return fail("a catalog needs exactly one TXT record \"{}\" at 'version'", catalog_version);

    const Name zones = TRY(catalog.origin.child("zones"));
    CatalogMembers members;
    for (auto node = catalog.nodes.lower_bound(zones); node && node->owner().is_within(zones); ++node) {
        const std::vector<Bytes> pointers = node->rdatas(RRType::PTR);
        if (node->owner().parent() != zones || pointers.empty()) continue;
        if (pointers.size() > 1) return fail("{} has more than one PTR record", node->owner());
        const Name zone = NameView::trusted(pointers.front()).lowercased();
        const CatalogMember member{lowercase(node->owner().first_label()),
                                   property(catalog, node->owner(), "group")};
        if (!members.emplace(zone, member).second) return fail("it lists {} twice", zone);
    }
    return members;
}

std::string catalog_label(NameView zone) {
    const Name canonical = zone.lowercased();
    Bytes digest(gnutls_hash_get_len(GNUTLS_DIG_SHA256));
    gnutls_hash_fast(GNUTLS_DIG_SHA256, canonical.wire().data(), canonical.wire().size(), digest.data());
    return to_hex(ByteView(digest).first(16));
}

Result<NodeTree> catalog_nodes(NameView catalog, const CatalogMembers& members) {
    ZoneBuilder builder(catalog);
    const Name version = TRY(catalog.child("version"));
    const Name zones = TRY(catalog.child("zones"));
    builder.add({version, RRType::TXT, 0, make_txt({catalog_version})});
    for (const auto& [zone, member] : members) {
        const Name owner = TRY(zones.child(member.label));
        const Name group_owner = TRY(owner.child("group"));
        builder.add({owner, RRType::PTR, 0, to_bytes(zone.wire())});
        for (const std::string& group : member.groups)
            builder.add({group_owner, RRType::TXT, 0, make_txt({group})});
    }
    return builder.finish_unchecked().nodes;
}

} // namespace hsync
