// The input is read as a CHUNK option, a CHUNK record and a manifest.
#include "agent/wire/chunk.h"

#include "proto-tests/fuzz/target.h"

namespace hsync::fuzz {
namespace {

bool check_manifest(std::string_view json) {
    const auto manifest = agent::read_manifest(json);
    if (!manifest) return false;
    require(manifest->piece_count <= agent::most_pieces, "the count of pieces is within the limit");
    require(manifest->piece_count == 0 || manifest->payload.empty(), "a payload is inline or in pieces");
    require(manifest->payload.size() < json.size(), "an inline payload is smaller than its manifest");
    return true;
}

/// We drop the HMAC, and nothing else.
void check_rewritten(ByteView input, const Bytes& written) {
    constexpr size_t hmac_start = 3;
    const ByteView rest = input.subspan(hmac_start + load_u16(&input[1]));
    require(written[0] == input[0] && same_bytes(ByteView(written).subspan(hmac_start), rest),
            "a CHUNK is written as it was read");
}

bool check_chunk(ByteView input) {
    const auto option = agent::read_chunk_option(input);
    if (option) check_rewritten(input, agent::chunk_option(*option).data);
    const auto record = agent::read_chunk_rdata(input);
    if (record) {
        check_rewritten(input, agent::chunk_rdata(*record));
        check_manifest(record->data);
    }
    // Any octets in an ID must leave the manifest's JSON whole.
    const auto manifest = agent::read_manifest(agent::manifest_json(3, as_text(input), NameView()));
    require(manifest && manifest->piece_count == 3, "our own manifest is read");
    return check_manifest(as_text(input)) || option || record;
}

std::vector<Bytes> chunk_seeds() {
    const std::string manifest = agent::manifest_json(2, "6b0eb6c0", name("agent.fox.test."));
    return {agent::chunk_option({agent::ChunkFormat::jose, "ZXlK"}).data,
            agent::chunk_rdata({agent::ChunkFormat::json, manifest, 0, 2}), octets_of(manifest),
            octets_of(R"({"chunk_count":0,"payload":"WlhsSw=="})")};
}

} // namespace

Target chunk_target() {
    return {"chunk", chunk_seeds, check_chunk};
}

} // namespace hsync::fuzz
