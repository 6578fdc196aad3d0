#pragma once

#include "common/dns/message.h"
#include "common/xfr/journal.h"

namespace hsync {

class MessageWriter;

/// Writes the messages of an AXFR or IXFR answer, one at a time, from versions that cannot change under it.
class TransferWriter {
public:
    /// The whole zone.
    TransferWriter(const Message& request, const Zone& zone);
    /// The changes that lead to `zone`. With none, just its SOA: the client is up to date.
    TransferWriter(const Message& request, const Zone& zone, const std::vector<Journal::Entry>& changes);

    /// Nothing after the last message.
    Result<std::optional<Bytes>> next(size_t limit);

private:
    /// An SOA, then the records of a tree but for its own SOA.
    struct Part {
        std::optional<Record> soa;
        NodeTree tree;
    };
    explicit TransferWriter(const Message& request);
    void add_parts(const Zone& zone);
    bool write_part(MessageWriter& writer, Part& part);
    bool write_node(MessageWriter& writer, const Node& node);

    Message head_;
    std::deque<Part> parts_;
    std::optional<NodeTree::Cursor> cursor_;
    /// How many records of the node at the cursor earlier messages took.
    size_t records_sent_ = 0;
};

} // namespace hsync
