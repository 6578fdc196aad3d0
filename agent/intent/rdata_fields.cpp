#include "agent/intent/rdata_fields.h"

#include "common/base/encoding.h"
#include "common/base/text.h"

#include <algorithm>

namespace hsync::agent {
namespace {

Result<Bytes> parse_generic(const std::vector<std::string>& fields) {
    if (fields.size() < 2) return fail("the length is missing after \\#");
    const uint64_t length = TRY(parse_number(fields[1], 65535).within("the length after \\#"));
    Bytes rdata = TRY(from_hex(join({fields.begin() + 2, fields.end()}, "")).within("the data after \\#"));
    if (rdata.size() != length)
        return fail("the length is given as {}, but {} octets follow", length, rdata.size());
    return rdata;
}

/// Word processors and web pages swap these in, and they look the same.
Result<> check_ascii(const std::vector<std::string>& fields) {
    const std::string all = join(fields, " ");
    for (const std::string_view quote : {"\u201c", "\u201d"})
        if (all.find(quote) != std::string::npos) return fail("there is a curly quote; use the plain \"");
    if (all.find(no_break_space) != std::string::npos)
        return fail("there is a no-break space; use a plain one");
    return {};
}

/// A superseded field has two values, each with a number and one or two names.
Result<bool> is_first_value(std::string_view what, std::string_view field, std::string_view first,
                            std::string_view second) {
    const std::string word = uppercase(field);
    if (std::ranges::count(split(first, '|'), word) > 0) return true;
    if (std::ranges::count(split(second, '|'), word) > 0) return false;
    return fail(
        "today's form has 3 fields, LABEL IDENTITY UPSTREAM; in the superseded form with 4 or 5, {} is {} "
        "or {}, not '{}'",
        what, split(first, '|')[0], split(second, '|')[0], printable(field));
}

Result<IntentRdata> parse_superseded(const std::vector<std::string>& fields, const NameReader& read_name) {
    SupersededHsync old;
    old.on = TRY(is_first_value("State", fields[0], "ON|1", "OFF|2"));
    old.nsmgmt =
        TRY(is_first_value("NSMgmt", fields[1], "OWNER|1", "AGENT|2")) ? Manager::owner : Manager::agent;
    old.signs = TRY(is_first_value("Sign", fields[2], "SIGN|YES|1", "NOSIGN|NO|2"));
    old.identity = TRY(read_name(fields[3]).within("the identity"));
    if (fields.size() == 5) old.upstream = TRY(read_name(fields[4]).within("the upstream"));
    return old;
}

} // namespace

Result<IntentRdata> parse_hsync_fields(const std::vector<std::string>& fields, const NameReader& read_name) {
    if (is_generic(fields)) {
        const Bytes rdata = TRY(parse_generic(fields));
        return TRY(read_hsync(rdata));
    }
    TRY(check_ascii(fields));
    if (fields.size() == 4 || fields.size() == 5) return parse_superseded(fields, read_name);
    if (fields.size() != 3)
        return fail("it takes 3 fields, LABEL IDENTITY UPSTREAM, not {}; write '.' for no upstream",
                    fields.size());
    HsyncRecord record;
    record.label = TRY(parse_label(fields[0]));
    record.identity = TRY(read_name(fields[1]).within("the identity"));
    record.upstream = TRY(parse_upstream(fields[2]));
    return record;
}

Result<IntentRdata> parse_hsyncparam_fields(const std::vector<std::string>& fields) {
    if (is_generic(fields)) {
        const Bytes rdata = TRY(parse_generic(fields));
        return TRY(HsyncParam::read(rdata));
    }
    TRY(check_ascii(fields));
    return TRY(HsyncParam::parse(fields));
}

Result<IntentRdata> parse_untyped_fields(const std::vector<std::string>& fields) {
    const Bytes rdata = TRY(parse_generic(fields));
    if (const auto record = read_hsync(rdata)) return *record;
    if (const auto param = HsyncParam::read(rdata)) return *param;
    return fail("the data is neither HSYNC nor HSYNCPARAM");
}

} // namespace hsync::agent
