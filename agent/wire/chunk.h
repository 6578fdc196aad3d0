#pragma once

#include "common/dns/message.h"

/// The CHUNK option and record, and the manifest of a payload that travels in pieces.
namespace hsync::agent {

constexpr size_t largest_payload = size_t{1} << 20;
constexpr size_t most_pieces = 256;
/// Also the most that goes inline.
constexpr size_t piece_size = 60000;

enum class ChunkFormat : uint8_t { json = 1, jose = 2 };

struct Chunk {
    ChunkFormat format = ChunkFormat::jose;
    std::string data;
    /// In a record only. Sequence 0 is the manifest.
    uint16_t sequence = 0;
    uint16_t total = 0;

    bool operator==(const Chunk&) const = default;
};

/// `data` has `piece_size` octets at most.
EdnsOption chunk_option(const Chunk& chunk);
Result<Chunk> read_chunk_option(ByteView data);
Bytes chunk_rdata(const Chunk& chunk);
Result<Chunk> read_chunk_rdata(ByteView rdata);

struct Manifest {
    size_t piece_count = 0;
    /// The whole payload, if there are no pieces.
    std::string payload;
};

std::string manifest_json(size_t piece_count, std::string_view id, NameView receiver);
Result<Manifest> read_manifest(std::string_view json);

} // namespace hsync::agent
