#include "agent/wire/chunk.h"

#include "agent/json/fields.h"
#include "common/base/encoding.h"
#include "common/dns/code_points.h"

namespace hsync::agent {
namespace {

enum class Carrier : uint8_t { option, record };

Bytes write_chunk(const Chunk& chunk, Carrier carrier) {
    Bytes out;
    put_u8(out, static_cast<uint8_t>(chunk.format));
    put_u16(out, 0); // no HMAC
    if (carrier == Carrier::record) {
        put_u16(out, chunk.sequence);
        put_u16(out, chunk.total);
    }
    put_u16(out, chunk.data.size());
    put_bytes(out, as_bytes(chunk.data));
    return out;
}

Result<Chunk> read_chunk(ByteView wire, Carrier carrier) {
    Reader reader(wire);
    Chunk chunk{ChunkFormat{reader.u8()}};
    const ByteView hmac = reader.take(reader.u16());
    if (carrier == Carrier::record) {
        chunk.sequence = reader.u16();
        chunk.total = reader.u16();
    }
    chunk.data = as_text(reader.take(reader.u16()));
    if (!reader.finished() || hmac.size() > 64) return fail("malformed CHUNK");
    if (chunk.format != ChunkFormat::json && chunk.format != ChunkFormat::jose)
        return fail("unknown CHUNK format {}", static_cast<int>(chunk.format));
    return chunk;
}

} // namespace

EdnsOption chunk_option(const Chunk& chunk) {
    return {edns_chunk, write_chunk(chunk, Carrier::option)};
}

Result<Chunk> read_chunk_option(ByteView data) {
    return read_chunk(data, Carrier::option);
}

Bytes chunk_rdata(const Chunk& chunk) {
    return write_chunk(chunk, Carrier::record);
}

Result<Chunk> read_chunk_rdata(ByteView rdata) {
    return read_chunk(rdata, Carrier::record);
}

std::string manifest_json(size_t piece_count, std::string_view id, NameView receiver) {
    return fmt::format(
        R"({{"chunk_count":{},"chunk_size":{},"metadata":{{"distribution_id":{},"receiver_id":{},"envelope":2}}}})",
        piece_count, piece_size, json_string(id), json_string(receiver.text()));
}

Result<Manifest> read_manifest(std::string_view json) {
    const Fields fields = TRY(Fields::parse(json, Fields::Names::any_case));
    const uint64_t count = TRY(fields.number("chunk_count", most_pieces));
    if (count > 0) return Manifest{count};
    const std::string encoded = TRY(fields.text("payload"));
    const Bytes payload = TRY(from_base64(encoded).within("'payload'"));
    return Manifest{0, std::string(as_text(payload))};
}

} // namespace hsync::agent
