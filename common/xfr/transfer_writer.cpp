#include "common/xfr/transfer_writer.h"

#include "common/dns/message_writer.h"

namespace hsync {
namespace {

/// Compression pointers reach no further than this.
constexpr size_t preferred_message_size = 16384;

} // namespace

TransferWriter::TransferWriter(const Message& request) : head_(make_response(request)) {
    head_.authoritative = true;
}

TransferWriter::TransferWriter(const Message& request, const Zone& zone) : TransferWriter(request) {
    add_parts(zone);
    parts_.push_back({zone.soa_record()});
}

TransferWriter::TransferWriter(const Message& request, const Zone& zone,
                               const std::vector<Journal::Entry>& changes)
    : TransferWriter(request) {
    parts_.push_back({zone.soa_record()});
    for (const Journal::Entry& change : changes) {
        add_parts(change->removed);
        add_parts(change->added);
    }
    if (!changes.empty()) parts_.push_back({zone.soa_record()});
}

void TransferWriter::add_parts(const Zone& zone) {
    parts_.push_back({zone.soa_record(), zone.nodes});
    if (!zone.nsec3.empty()) parts_.push_back({std::nullopt, zone.nsec3});
}

Result<std::optional<Bytes>> TransferWriter::next(size_t limit) {
    if (parts_.empty()) return std::nullopt;
    MessageWriter writer(head_, limit);
    const size_t empty_size = writer.size();
    while (!parts_.empty() && write_part(writer, parts_.front()))
        parts_.pop_front();
    if (writer.size() == empty_size) return fail("a record is too large for a message");
    // The question and EDNS are needed in the first message only, and a very large record needs their room.
    head_.question.reset();
    head_.edns.reset();
    return std::move(writer).finish();
}

bool TransferWriter::write_part(MessageWriter& writer, Part& part) {
    if (const auto& soa = part.soa;
        soa && !writer.add(Section::answer, soa->owner, RRType::SOA, soa->ttl, soa->rdata))
        return false;
    part.soa.reset();
    if (!cursor_) cursor_ = part.tree.begin();
    for (NodeTree::Cursor& at = *cursor_; at; ++at)
        if (writer.size() >= preferred_message_size || !write_node(writer, *at)) return false;
    cursor_.reset();
    return true;
}

bool TransferWriter::write_node(MessageWriter& writer, const Node& node) {
    size_t position = 0;
    for (const RRsetView rrset : node.rrsets()) {
        if (rrset.type() == RRType::SOA) continue;
        for (const ByteView rdata : rrset.rdatas()) {
            if (position++ < records_sent_) continue;
            if (!writer.add(Section::answer, node.owner(), rrset.type(), rrset.ttl(), rdata)) return false;
            ++records_sent_;
        }
    }
    records_sent_ = 0;
    return true;
}

} // namespace hsync
