#pragma once

#include "common/dns/record.h"

/// Master-file text. Types that Knot's library does not know are in the generic form of RFC 3597.
namespace hsync {

std::string rdata_text(RRType type, ByteView rdata);
/// `\# LENGTH HEX`
std::string generic_rdata_text(ByteView rdata);
/// "owner ttl IN type rdata", on one line.
std::string to_text(const Record& record);

/// Any number of records. $INCLUDE is refused, so the text may come from a peer.
Result<std::vector<Record>> parse_records(std::string_view text, NameView origin = {},
                                          uint32_t default_ttl = 3600);
/// Exactly one record.
Result<Record> parse_record(std::string_view text, NameView origin = {});

} // namespace hsync
