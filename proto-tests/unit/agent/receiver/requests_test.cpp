#include "agent/delegation/bootstrap.h"
#include "agent/receiver/rules/change.h"
#include "agent/receiver/rules/limits.h"
#include "agent/receiver/rules/update.h"
#include "proto-tests/unit/agent/receiver/support.h"

namespace hsync::agent::receiver {
namespace {

Message update_of(std::vector<Record> changes, std::vector<Record> prerequisites = {}) {
    Message update = make_request(Opcode::update, name("example."), RRType::SOA);
    update.authority = std::move(changes);
    update.answer = std::move(prerequisites);
    return update;
}

Record with_class(std::string_view text, RRClass rclass) {
    Record record = test::record(text);
    record.ttl = 0;
    record.rclass = rclass;
    return record;
}

} // namespace

TEST_CASE_METHOD(TwoProviders, "an UPDATE's prerequisites give the rcodes of RFC 2136") {
    const auto rcode = [&](const std::vector<Record>& prerequisites) {
        const Message update = update_of({}, prerequisites);
        const Verdict scope = check_scope(update, child);
        return scope.is_success() ? check_prerequisites(update, child, current).rcode : scope.rcode;
    };
    const Name host = name("ns.child.example.");
    const Record fox_ns = with_class("CHILD.example. NS NS.Fox.test.", RRClass::IN);
    CHECK(rcode({fox_ns, with_class("child.example. NS ns.hare.test.", RRClass::IN)}) == Rcode::noerror);
    CHECK(rcode({fox_ns}) == Rcode::nxrrset);
    CHECK(rcode({{child, RRType::DS, 0, {}, RRClass::ANY}, {host, RRType::A, 0, {}, RRClass::NONE}}) ==
          Rcode::noerror);
    CHECK(rcode({{child, RRType::DS, 0, {}, RRClass::NONE}}) == Rcode::yxrrset);
    CHECK(rcode({{child, RRType::ANY, 0, {}, RRClass::NONE}}) == Rcode::yxdomain);
    CHECK(rcode({{host, RRType::ANY, 0, {}, RRClass::ANY}}) == Rcode::nxdomain);
    CHECK(rcode({{child, RRType::DS, 5, {}, RRClass::ANY}}) == Rcode::formerr);
    CHECK(rcode({{name("other.example."), RRType::DS, 0, {}, RRClass::ANY}}) == Rcode::refused);
}

TEST_CASE_METHOD(TwoProviders, "an UPDATE applies in order and in any letter case") {
    const Record ns = test::record("child.example. NS NS.child.example.");
    const Message add = update_of({test::record("ns.CHILD.example. A 192.0.2.1"), ns,
                                   with_class("child.example. NS NS.HARE.test.", RRClass::NONE)});
    const Delegation after = must(apply_update(add, child, current));
    CHECK(after.nameservers == std::set{fox.host, name("ns.child.example.")});
    CHECK(after.glue.size() == 1);
    CHECK(must(apply_update(add, child, after)) == after);
    const Message remove = update_of({ns, with_class("child.example. NS ns.child.example.", RRClass::NONE)});
    CHECK(must(apply_update(remove, child, after)).glue.empty());

    CHECK_FALSE(
        apply_update(update_of({test::record("ns.child.example. AAAA ::ffff:1.2.3.4")}), child, after));
    CHECK(check_scope(update_of({{child, RRType::NS, 0, {}, RRClass::NONE}}), child).rcode == Rcode::formerr);
    CHECK(check_scope(update_of(std::vector(513, ns)), child).rcode == Rcode::refused);
}

TEST_CASE("a bootstrap adds one key and is signed by it") {
    const Sig0Signer signer = new_signer();
    Message update = make_bootstrap_update(name("example."), the_child(), signer.key_rdata());
    CHECK(presented_key(update, signature_on(update, signer)) == signer.key_rdata());
    CHECK_FALSE(presented_key(update, signature_on(update, new_signer())));
    CHECK_FALSE(presented_key(update, signature_on(update, {name("other.example."), signer.key})));
    update.authority.push_back({the_child(), RRType::DS, 0, {}, RRClass::ANY});
    CHECK_FALSE(presented_key(update, signature_on(update, signer)));
}

TEST_CASE_METHOD(TwoProviders, "queued changes count, and touch only their own part") {
    const Change change{
        .parent = name("example."), .child = child, .before = current, .after = {current.nameservers}};
    const Delegation served{{fox.host}, {}, current.ds};
    CHECK(expected_delegation(served, {change}) == Delegation{{fox.host}});
    CHECK(expected_delegation({}, {{.after = current}}) == Delegation());
    CHECK(make_primary_update(change).authority ==
          std::vector<Record>{{child, RRType::DS, 0, {}, RRClass::ANY}});
}

TEST_CASE("a rate limit refills evenly, for each sender") {
    RateLimit limit;
    const auto admitted = [&](const std::string& sender, Time now) {
        int count = 0;
        for (int i = 0; i < 100; ++i)
            count += limit.admits(sender, 6, now) ? 1 : 0;
        return count;
    };
    CHECK(admitted("a", noon) == 6);
    CHECK(admitted("b", noon) == 6);
    CHECK(admitted("a", noon + 25s) == 2);
    CHECK(admitted("a", noon + 1h) == 6);
    CHECK(admitted("a", noon) == 6);
    const auto network = [](std::string_view text) { return source_network(must(Address::parse(text))); };
    CHECK(network("2001:db8:0:1::1") == network("2001:db8:0:ff::2"));
    CHECK(network("2001:db8:0:1::1") != network("2001:db8:0:100::1"));
    CHECK(network("192.0.2.1") != network("192.0.2.2"));
}

TEST_CASE("a replay is known by what was signed, for as long as the signature lasts") {
    const Sig0Signer signer = new_signer(Algorithm::ecdsap256sha256);
    Message update = update_of({});
    const Sig0 sig0 = signature_on(update, signer);
    const Sig0 twin = signature_on(update, signer);
    REQUIRE(sig0.signature != twin.signature);
    ReplayGuard guard;
    CHECK(guard.admits(receipt_for(sig0, noon), noon));
    CHECK_FALSE(guard.admits(receipt_for(twin, noon + 300s), noon + 300s));
    CHECK_FALSE(sig0.check_time(noon + 301s, 1h));
    ++update.id;
    CHECK(guard.admits(receipt_for(signature_on(update, signer), noon), noon));
}

} // namespace hsync::agent::receiver
