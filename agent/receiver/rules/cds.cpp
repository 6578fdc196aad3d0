#include "agent/receiver/rules/cds.h"

#include "agent/survey/validation.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

/// Nothing for no wish, and an empty set for the wish to go insecure.
using WishedDs = std::optional<std::set<Bytes>>;

Result<WishedDs> wished_ds(const Name& child, const Node& apex) {
    const std::set<Bytes> cds = rdata_set(apex, RRType::CDS);
    const std::set<Bytes> keys = rdata_set(apex, RRType::CDNSKEY);
    if (cds.empty() && keys.empty()) return WishedDs();
    const std::set<Bytes> cds_delete{{0, 0, 0, 0, 0}};
    const std::set<Bytes> key_delete{{0, 0, 3, 0, 0}};
    if ((cds.empty() || cds == cds_delete) && (keys.empty() || keys == key_delete))
        return WishedDs(std::set<Bytes>());
    if (std::ranges::any_of(cds, [](const Bytes& rdata) { return rdata[2] == 0; }) ||
        std::ranges::any_of(keys, [](const Bytes& rdata) { return dnskey_algorithm(rdata) == 0; }))
        return fail("its delete record is malformed, or not alone");

    std::set<Bytes> ds = cds;
    std::erase_if(ds, [](const Bytes& rdata) { return DigestType{rdata[3]} == DigestType::sha1; });
    std::set<Bytes> unmatched = keys.empty() ? std::set<Bytes>() : ds;
    const bool derives = ds.empty();
    for (const Bytes& key : keys) {
        if (derives) {
            Bytes derived = TRY(make_ds(child, key));
            ds.insert(std::move(derived));
        } else if (std::erase_if(unmatched,
                                 [&](const Bytes& each) { return ds_matches(each, child, key); }) == 0) {
            return fail("its CDS RRset lacks the CDNSKEY with tag {}", key_tag(key));
        }
    }
    if (!unmatched.empty()) return fail("its CDS RRset names a key that its CDNSKEY RRset lacks");
    if (ds.empty()) return fail("its CDS records have only SHA-1 digests");
    return WishedDs(std::move(ds));
}

Result<WishedDs> agreed_ds(const Name& child, const std::vector<ChildServer>& servers) {
    WishedDs agreed;
    for (const ChildServer& server : servers) {
        const Node apex = TRY(Result(server.records).within(server_text(server)));
        const WishedDs wished = TRY(wished_ds(child, apex).within(server_text(server)));
        if (&server != &servers.front() && wished != agreed)
            return fail("{} and {} ask for different DS sets", server_text(servers.front()),
                        server_text(server));
        agreed = wished;
    }
    return agreed;
}

Result<> check_signals(const Node& apex, const std::vector<Sighting>& signals) {
    if (signals.empty()) return fail("a first DS needs a nameserver outside the child, to vouch for it");
    for (const Sighting& signal : signals) {
        const std::set<Bytes> rdatas = TRY(Result(signal.rdatas).within(signal.where));
        if (!signal.secure) return fail("{} is not in a signed zone", signal.where);
        if (rdatas != rdata_set(apex, signal.type))
            return fail("{} lacks the child's {} RRset", signal.where, to_text(signal.type));
    }
    return {};
}

} // namespace

Result<std::optional<Wish>> read_cds(const Name& child, const Delegation& current,
                                     const std::vector<ChildServer>& servers,
                                     const std::vector<Sighting>& signals, Time now) {
    const WishedDs ds = TRY(agreed_ds(child, servers));
    if (!ds || *ds == current.ds) return std::optional<Wish>();
    Wish wish{current};
    wish.after.ds = *ds;
    for (const ChildServer& server : servers) {
        if (current.ds.empty()) TRY(check_signals(*server.records, signals));
        for (const RRType type : {RRType::CDS, RRType::CDNSKEY}) {
            if (!server.records->has(type)) continue;
            const Time inception =
                TRY(validate(child, *server.records, type, current.ds.empty() ? *ds : current.ds, now)
                        .within(server_text(server)));
            wish.note_signature(inception);
        }
    }
    return std::optional(std::move(wish));
}

} // namespace hsync::agent::receiver
