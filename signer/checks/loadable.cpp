#include "signer/checks/loadable.h"

namespace hsync::signer {
namespace {

/// RFC 2181 10.1 and RFC 4035 2.5.
bool may_accompany_cname(RRType type) {
    using enum RRType;
    return type == CNAME || type == KEY || type == SIG || type == NXT || is_signer_made(type);
}

Result<> check_loadable_node(const Node& node, NameView origin) {
    const bool alias = node.has(RRType::CNAME);
    for (const RRsetView rrset : node.rrsets()) {
        const RRType type = rrset.type();
        if ((type == RRType::CNAME || type == RRType::DNAME) && rrset.count() > 1)
            return fail("{} has more than one {}", node.owner(), to_text(type));
        if (alias && !may_accompany_cname(type))
            return fail("{} has {} records beside its CNAME", node.owner(), to_text(type));
    }
    if (node.owner() != origin) return {};
    if (!node.has(RRType::NS)) return fail("the apex has no NS record");
    if (node.has(RRType::DS)) return fail("the apex has a DS record, which belongs in the parent zone");
    return {};
}

} // namespace

Result<> check_loadable(const std::optional<Zone>& previous, const Zone& input) {
    Result<> outcome;
    NodeTree::compare(previous ? previous->nodes : NodeTree(), input.nodes,
                      [&](const Node& /*before*/, const Node& after) {
                          if (outcome && after) outcome = check_loadable_node(after, input.origin);
                      });
    return std::move(outcome).within("nameservers would refuse the zone");
}

} // namespace hsync::signer
