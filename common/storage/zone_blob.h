#pragma once

#include "common/zone/changeset.h"

#include <array>

/// The stored form of zones and changes: a checksum, then for each node a tree number, a length and its
/// octets.
namespace hsync::zone_blob {

/// The start of a SHA-256. SQLite notices damage to its own structure, but not to the values in it.
Bytes checksum(ByteView content);

/// Cuts a zone into pieces of moderate size.
class Encoder {
public:
    explicit Encoder(Zone zone) : zone_(std::move(zone)), cursor_(zone_.nodes.begin()) {}

    /// Nothing after the last.
    std::optional<Bytes> next();

private:
    Zone zone_;
    size_t tree_ = 0;
    NodeTree::Cursor cursor_;
};

Bytes write_change(const Changeset& change);

/// Collects the pieces of one zone, or the single piece of one change.
class Decoder {
public:
    explicit Decoder(Name origin) : origin_(std::move(origin)) {}

    Result<> add(ByteView piece);
    Result<Zone> zone() { return side(0); }
    Result<Changeset> change();

private:
    Result<Zone> side(size_t first_tree);

    Name origin_;
    /// A zone's nodes and NSEC3 nodes; for a change, those removed and then those added.
    std::array<std::vector<Node>, 4> trees_;
};

} // namespace hsync::zone_blob
