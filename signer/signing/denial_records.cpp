#include "signer/signing/denial_records.h"

#include "common/dns/canonical.h"

#include <algorithm>

namespace hsync::signer {
namespace {

/// RFC 4034 4.1.2. `types` are those beyond what the node itself has.
void put_bitmap(Bytes& out, const Node& content, Standing standing, std::vector<RRType> types) {
    for (const RRsetView rrset : content.rrsets())
        if (standing == Standing::authoritative || rrset.type() == RRType::NS || rrset.type() == RRType::DS)
            types.push_back(rrset.type());
    std::ranges::sort(types);

    std::optional<size_t> window_at;
    for (const RRType type : types) {
        const auto window = static_cast<uint8_t>(static_cast<uint16_t>(type) >> 8);
        const auto bit = static_cast<uint8_t>(type);
        if (!window_at || out[*window_at] != window) {
            window_at = out.size();
            put_u8(out, window);
        }
        const size_t length = bit / 8U + 1;
        out.resize(*window_at + 2 + length);
        out[*window_at + 1] = static_cast<uint8_t>(length);
        out.back() |= 0x80U >> (bit % 8U);
    }
}

/// Each thread reuses its buffers.
NodeBuilder& scratch_builder(NameView owner) {
    thread_local NodeBuilder builder;
    builder.reset(owner);
    return builder;
}

} // namespace

Node content_of(const ZonePlan& plan, const Node& node) {
    if (!node) return {};
    const bool needs_parameters = plan.nsec3 && node.owner() == plan.origin;
    bool changes = needs_parameters;
    for (const RRsetView rrset : node.rrsets())
        changes = changes || is_signer_made(rrset.type());
    if (!changes) return node;

    NodeBuilder& builder = scratch_builder(node.owner());
    for (const RRsetView rrset : node.rrsets())
        if (!is_signer_made(rrset.type())) builder.add(rrset);
    if (plan.nsec3 && needs_parameters)
        builder.add(RRType::NSEC3PARAM, plan.denial_ttl, plan.nsec3->rdata(0));
    return builder.build();
}

Node with_nsec(const ZonePlan& plan, const Node& content, Standing standing, NameView next) {
    // In lower case, a new spelling of the next name changes nothing here.
    thread_local Bytes rdata;
    rdata.clear();
    put_canonical_name(rdata, next);
    put_bitmap(rdata, content, standing, {RRType::RRSIG, RRType::NSEC});

    NodeBuilder& builder = scratch_builder(content.owner());
    for (const RRsetView rrset : content.rrsets())
        builder.add(rrset);
    return builder.add(RRType::NSEC, plan.denial_ttl, rdata).build();
}

Bytes nsec3_bitmap(const Node& content, Standing standing) {
    Bytes bitmap;
    const bool is_signed = content && (standing == Standing::authoritative || content.has(RRType::DS));
    put_bitmap(bitmap, content, standing, is_signed ? std::vector{RRType::RRSIG} : std::vector<RRType>());
    return bitmap;
}

bool needs_nsec3(const ZonePlan& plan, const Node& content, Standing standing) {
    if (standing == Standing::delegation) return !plan.opt_out || content.has(RRType::DS);
    return standing == Standing::authoritative;
}

} // namespace hsync::signer
