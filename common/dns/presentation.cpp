#include "common/dns/presentation.h"

#include "common/base/encoding.h"
#include "common/base/handle.h"
#include "common/base/text.h"
#include "common/dns/knot.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync {
namespace {

void free_rrset(knot_rrset_t* rrset) {
    knot_rrset_free(rrset, nullptr);
}

void free_scanner(zs_scanner_t* scanner) {
    zs_deinit(scanner);
    delete scanner;
}

Record scanned_record(const zs_scanner_t& scanner) {
    return {NameView::trusted({scanner.r_owner, scanner.r_owner_length}), RRType{scanner.r_type},
            scanner.r_ttl, to_bytes({scanner.r_data, scanner.r_data_length})};
}

} // namespace

std::string generic_rdata_text(ByteView rdata) {
    return rdata.empty() ? "\\# 0" : fmt::format("\\# {} {}", rdata.size(), uppercase(to_hex(rdata)));
}

std::string rdata_text(RRType type, ByteView rdata) {
    const Handle<knot_rrset_t, free_rrset> rrset(
        knot_rrset_new(NameView().wire().data(), static_cast<uint16_t>(type), KNOT_CLASS_IN, 0, nullptr));
    if (rdata.empty() || !rrset || !is_valid_rdata(type, rdata) ||
        knot_rrset_add_rdata(rrset.get(), rdata.data(), static_cast<uint16_t>(rdata.size()), nullptr) !=
            KNOT_EOK)
        return generic_rdata_text(rdata);

    // A type bitmap is the longest case: eight mnemonics from one octet.
    std::string text(rdata.size() * 80 + 256, '\0');
    const int length =
        knot_rrset_txt_dump_data(rrset.get(), 0, text.data(), text.size(), &KNOT_DUMP_STYLE_DEFAULT);
    if (length <= 0) return generic_rdata_text(rdata);
    return std::string(trim(std::string_view(text).substr(0, text.find('\0'))));
}

std::string to_text(const Record& record) {
    return fmt::format("{} {} IN {} {}", record.owner, record.ttl, to_text(record.type),
                       rdata_text(record.type, record.rdata));
}

Result<std::vector<Record>> parse_records(std::string_view text, NameView origin, uint32_t default_ttl) {
    const std::string input = std::string(text) + "\n";
    const Handle<zs_scanner_t, free_scanner> scanner(new zs_scanner_t); // zs_init clears it.
    if (zs_init(scanner.get(), origin.text().c_str(), KNOT_CLASS_IN, default_ttl) != 0 ||
        zs_set_input_string(scanner.get(), input.data(), input.size()) != 0)
        return fail("cannot read records: {}", zs_strerror(scanner->error.code));

    std::vector<Record> records;
    while (zs_parse_record(scanner.get()) == 0 && scanner->state == ZS_STATE_DATA) {
        const Record& record = records.emplace_back(scanned_record(*scanner));
        if (!is_valid_rdata(record.type, record.rdata))
            return fail("line {}: malformed {} record", scanner->line_counter, to_text(record.type));
    }
    if (scanner->state == ZS_STATE_INCLUDE)
        return fail("line {}: $INCLUDE is not allowed here", scanner->line_counter);
    if (scanner->state != ZS_STATE_EOF)
        return fail("line {}: {}", scanner->line_counter, zs_strerror(scanner->error.code));
    return records;
}

Result<Record> parse_record(std::string_view text, NameView origin) {
    std::vector<Record> records = TRY(parse_records(text, origin));
    if (records.size() != 1) return fail("expected one record, found {}", records.size());
    return std::move(records.front());
}

} // namespace hsync
