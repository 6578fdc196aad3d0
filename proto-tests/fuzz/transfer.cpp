// The input is the answer to a transfer as it comes over TCP. It is read as an AXFR, and as an IXFR.
#include "common/xfr/transfer_reader.h"
#include "common/xfr/transfer_writer.h"
#include "proto-tests/fuzz/target.h"

namespace hsync::fuzz {
namespace {

const Zone& base_zone() {
    static const Zone zone = must(make_zone(name("z.test."), sample_records()));
    return zone;
}

Result<Transferred> read_stream(ByteView stream, const std::optional<Zone>& base,
                                TransferOptions options = {}) {
    TransferReader transfer(base_zone().origin, base, options);
    for (Reader reader(stream); !reader.rest().empty();) {
        const Message message = TRY(parse_message(reader.take(reader.u16())));
        if (TRY(transfer.read(message))) break;
    }
    return transfer.finish();
}

/// An AXFR, or an IXFR through these versions.
Bytes write_stream(const std::vector<Zone>& versions, size_t limit = max_message_size) {
    std::vector<Journal::Entry> changes;
    for (size_t i = 1; i < versions.size(); ++i)
        changes.push_back(std::make_shared<const Changeset>(difference(versions[i - 1], versions[i])));
    const Message request = make_request(Opcode::query, base_zone().origin, RRType::IXFR);
    TransferWriter writer = changes.empty() ? TransferWriter(request, versions.back())
                                            : TransferWriter(request, versions.back(), changes);
    Bytes stream;
    while (const std::optional<Bytes> wire = must(writer.next(limit), "a zone is written")) {
        put_u16(stream, wire->size());
        put_bytes(stream, *wire);
    }
    return stream;
}

void check_zone(const Zone& zone) {
    require(zone.apex().rdatas(RRType::SOA).size() == 1, "a zone has one SOA");
    const std::vector<Record> all = zone.records();
    for (const Record& record : all)
        require(record.owner.is_within(zone.origin) && is_valid_rdata(record.type, record.rdata),
                "a zone has only valid records of its own");
    require(must(read_stream(write_stream({zone}), {}), "our AXFR is read").zone.records() == all,
            "an AXFR hands on the zone");
    if (!serial_after(zone.serial(), base_zone().serial())) return;
    require(must(read_stream(write_stream({base_zone(), zone}), base_zone()), "our IXFR is read")
                    .zone.records() == all,
            "an IXFR hands on the zone");
}

bool check_transfer(ByteView input) {
    const auto full = read_stream(input, std::nullopt);
    if (full) {
        check_zone(full->zone);
        require(must(read_stream(input, {}, {.apex_only = true}), "the apex is read").zone.apex() ==
                    full->zone.apex(),
                "the apex alone is the zone's apex");
        require(!read_stream(input, {}, {.size_limit = 40}), "the size limit holds");
        return true;
    }
    const auto changed = read_stream(input, base_zone());
    if (changed) check_zone(changed->zone);
    return static_cast<bool>(changed);
}

std::vector<Bytes> transfer_seeds() {
    std::vector<Record> content = sample_records();
    std::vector<Zone> versions{base_zone()};
    for (const Record& added : records("ns 60 A 192.0.2.2\nNew TXT x")) {
        content.pop_back();
        content.insert(content.begin() + 1, added);
        Zone next = must(make_zone(base_zone().origin, content));
        next.set_serial(versions.back().serial() + 1);
        versions.push_back(next);
    }
    const Zone small =
        must(make_zone(base_zone().origin, records("@ SOA a b 9 1 1 1 1\n@ NS a\na A 192.0.2.1")));
    return {write_stream({small}), write_stream({versions.back()}), write_stream({versions.back()}, 200),
            write_stream({versions[0], versions[1]}), write_stream(versions, 200)};
}

} // namespace

Target transfer_target() {
    return {"transfer", transfer_seeds, check_transfer};
}

} // namespace hsync::fuzz
