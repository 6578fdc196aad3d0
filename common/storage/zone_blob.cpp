#include "common/storage/zone_blob.h"

#include <gnutls/gnutls.h>

#include <gnutls/crypto.h>

#include <algorithm>

namespace hsync::zone_blob {
namespace {

constexpr size_t checksum_size = 8;
constexpr size_t piece_size = size_t{256} << 10;

void put_node(Bytes& piece, size_t tree, const Node& node) {
    put_u8(piece, tree);
    put_u32(piece, node.bytes().size());
    put_bytes(piece, node.bytes());
}

void seal(Bytes& piece) {
    std::ranges::copy(checksum(ByteView(piece).subspan(checksum_size)), piece.begin());
}

} // namespace

Bytes checksum(ByteView content) {
    Bytes digest(gnutls_hash_get_len(GNUTLS_DIG_SHA256));
    gnutls_hash_fast(GNUTLS_DIG_SHA256, content.data(), content.size(), digest.data());
    digest.resize(checksum_size);
    return digest;
}

std::optional<Bytes> Encoder::next() {
    if (!cursor_) return std::nullopt;
    Bytes piece(checksum_size);
    piece.reserve(std::min(piece_size, 2 * zone_.byte_size()) + 1024);
    while (cursor_ && piece.size() < piece_size) {
        put_node(piece, tree_, *cursor_);
        if (!++cursor_ && std::exchange(tree_, 1) == 0) cursor_ = zone_.nsec3.begin();
    }
    seal(piece);
    return piece;
}

Bytes write_change(const Changeset& change) {
    Bytes piece(checksum_size);
    size_t number = 0;
    for (const NodeTree* tree :
         {&change.removed.nodes, &change.removed.nsec3, &change.added.nodes, &change.added.nsec3}) {
        for (const Node& node : *tree)
            put_node(piece, number, node);
        ++number;
    }
    seal(piece);
    return piece;
}

Result<> Decoder::add(ByteView piece) {
    Reader reader(piece);
    const ByteView expected = reader.take(checksum_size);
    if (!same_bytes(expected, checksum(reader.rest()))) return fail("a checksum is wrong");
    while (!reader.rest().empty()) {
        const size_t tree = reader.u8();
        Node node = TRY(Node::from_bytes(reader.take(reader.u32())));
        if (tree >= trees_.size() || (!trees_[tree].empty() && trees_[tree].back().owner() >= node.owner()))
            return fail("{} is out of order", node.owner());
        trees_[tree].push_back(std::move(node));
    }
    return {};
}

Result<Zone> Decoder::side(size_t first_tree) {
    Zone zone{origin_, NodeTree::from_sorted(std::move(trees_[first_tree])),
              NodeTree::from_sorted(std::move(trees_[first_tree + 1]))};
    if (!zone.apex().has(RRType::SOA)) return fail("the SOA is missing");
    return zone;
}

Result<Changeset> Decoder::change() {
    Zone removed = TRY(side(0));
    Zone added = TRY(side(2));
    return Changeset{std::move(removed), std::move(added)};
}

} // namespace hsync::zone_blob
