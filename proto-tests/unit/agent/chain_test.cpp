#include "agent/chain/chain.h"
#include "common/base/text.h"
#include "proto-tests/unit/support/dns.h"

#include <random>

using namespace hsync;
using namespace hsync::agent;
using namespace hsync::test;
using Catch::Contains;
using ledger::SourceState;

namespace {

Name agent_named(std::string_view label) {
    return name(fmt::format("agent.{}.test", label));
}

struct Party {
    ledger::Wiring& wiring(Copy copy) {
        return copy == Copy::owner ? zone.combiner.value().wiring : zone.signer.value().wiring;
    }

    Policy policy;
    ZoneFacts zone{
        .name = name("z.test"), .combiner = ledger::CombinerEntry(), .signer = ledger::SignerEntry()};
    Chain chain;
    Stamp stamp;
    bool agent_up = true;
    bool daemons_up = true;
    uint32_t serial = 1;
    size_t sent = 0;
    size_t writes = 0;
};

/// Four providers' chains, around ledgers that show a source as flowing when it has the matching grant.
struct Chains {
    Chains() {
        uint8_t host = 0;
        for (const char* label : {"elk", "fox", "hare", "owl"}) {
            Policy& policy = parties[agent_named(label)].policy;
            policy.identity = agent_named(label);
            policy.transfers = {
                {PairAddresses{{Address(Bytes{192, 0, 2, ++host}, 1)}, {Address(Bytes{192, 0, 2, host}, 2)}}},
                {host}};
        }
    }

    Party& operator[](std::string_view label) { return parties.at(agent_named(label)); }

    /// Like "fox* hare<fox": a star marks a signer, and the label after "<" is the Upstream.
    static void intend(Party& party, std::string_view text) {
        Intent intent;
        ledger::CombinerEntry& entry = party.zone.combiner.value();
        entry.in_force.clear();
        entry.intent_records = NodeBuilder(party.zone.name).add(PrivateTypes().hsync, 1, Bytes{1}).build();
        for (const std::string_view word : split(text, ' ')) {
            const std::string label(word.substr(0, word.find_first_of("*<")));
            Provider provider{
                label, agent_named(label), {}, {true, word.find('*') != std::string_view::npos}};
            if (const size_t at = word.find('<'); at != std::string_view::npos)
                provider.upstream = word.substr(at + 1);
            entry.in_force[provider.identity] = provider.roles;
            intent.providers.push_back(provider);
        }
        party.zone.intent = intent;
    }

    void settle(std::string_view text) {
        for (auto& [identity, party] : parties)
            intend(party, text);
        run_for(3min);
    }

    void run_for(Duration duration) {
        for (const Time end = now + duration; now < end; now += 1s)
            for (auto& [identity, party] : parties)
                take_turn(party);
    }

    void take_turn(Party& party) {
        for (const Copy copy : all_copies)
            show_state(party, copy);
        if (!party.agent_up) return;
        Turn turn(party.policy, now, party.stamp);
        const bool signs = party.zone.roles_of(party.policy.identity).signer;
        for (const Name& peer :
             party.chain.review(party.zone, signs ? std::vector<Name>() : party.zone.signers(), turn))
            party.chain.send_message(party.zone, peer, turn);
        for (const Effect& effect : std::exchange(turn.effects, {})) {
            if (const auto* send = std::get_if<Send>(&effect))
                party.chain.on_answer({send->envelope, carry(send->envelope)}, turn);
            if (const auto* wire = std::get_if<Wire>(&effect))
                party.chain.on_wired({wire->zone, wire->copy, store(party, *wire)}, turn);
        }
    }

    Result<Ack> carry(const Envelope& envelope) {
        ++parties.at(envelope.from).sent;
        Party& recipient = parties.at(envelope.to);
        if (!recipient.agent_up || is_lost()) return fail("timed out");
        Turn turn(recipient.policy, now, recipient.stamp);
        const Ack ack = recipient.chain.on_request(recipient.zone, envelope, turn);
        return is_lost() ? Result<Ack>(fail("timed out")) : ack;
    }

    Result<> store(Party& party, const Wire& wire) {
        if (!party.daemons_up || is_lost()) return fail("no answer");
        for (const ledger::WiringWrite& write : wire.writes) {
            ++party.writes;
            apply_write(party.wiring(wire.copy), write);
            if (write.verb == ledger::WiringWrite::Verb::pass_serial) party.serial = write.serial + 1;
        }
        return {};
    }

    void show_state(Party& party, Copy copy) {
        const bool signs = party.zone.roles_of(party.policy.identity).signer;
        party.zone.signer.value().mode = signs ? ledger::Mode::signing : ledger::Mode::relaying;
        ledger::Wiring& wiring = party.wiring(copy);
        if (!wiring.source) return;
        Party& source = parties.at(wiring.source->peer);
        const ledger::Channel expected{party.policy.identity, party.policy.transfers.addresses(copy, 0),
                                       wiring.source->key};
        const auto& grants = source.wiring(copy).grants;
        const bool works = source.daemons_up && grants.contains(expected.peer) &&
                           grants.at(expected.peer) == expected &&
                           wiring.source->addresses == source.policy.transfers.addresses(copy, 0);
        wiring.state = works ? SourceState::flowing : SourceState::failing;
        if (!works || copy == Copy::owner || signs) return;
        if (source.serial < party.serial) wiring.state = SourceState::behind;
        wiring.serial_to_pass = party.serial = std::max(party.serial, source.serial);
    }

    /// Like "fox>elk": each grant, with "!" unless the copy flows; and "?>elk" for a source without a grant.
    std::string flows(Copy copy) {
        std::vector<std::string> found;
        const auto label = [](const Name& identity) { return std::string(identity.parent().first_label()); };
        for (auto& [identity, party] : parties) {
            const auto& source = party.wiring(copy).source;
            if (source && !parties.at(source->peer).wiring(copy).grants.contains(identity))
                found.push_back("?>" + label(identity));
            for (const auto& [peer, channel] : party.wiring(copy).grants) {
                const ledger::Wiring& theirs = parties.at(peer).wiring(copy);
                const bool flowing =
                    theirs.source && theirs.source->peer == identity && theirs.state == SourceState::flowing;
                found.push_back(label(identity) + ">" + label(peer) + (flowing ? "" : "!"));
            }
        }
        return join(found, " ");
    }

    bool is_lost() { return random() % 100 < loss_percent; }

    std::map<Name, Party> parties;
    Time now = from_unix_seconds(1'800'000'000);
    std::mt19937 random{1};
    unsigned loss_percent = 0;
};

} // namespace

TEST_CASE_METHOD(Chains, "chain: transfers follow from the Upstream field and the roles") {
    settle("fox* hare*");
    CHECK((flows(Copy::owner) + flows(Copy::signed_zone)).empty());
    settle("elk<owl fox* hare*<fox owl");
    CHECK(flows(Copy::owner) == "fox>hare owl>elk");
    CHECK(flows(Copy::signed_zone) == "fox>owl owl>elk");
    settle("elk<hare fox* hare* owl*");
    CHECK(flows(Copy::owner) == "hare>elk");
    CHECK(flows(Copy::signed_zone) == "hare>elk");
    settle("fox* hare*");
    CHECK((flows(Copy::owner) + flows(Copy::signed_zone)).empty());
}

TEST_CASE_METHOD(Chains, "chain: lost messages and writes only delay it") {
    random.seed(GENERATE(range(1U, 11U)));
    loss_percent = 40;
    settle("elk<owl fox* hare*<fox owl");
    settle("elk<hare fox* hare* owl<elk");
    loss_percent = 0;
    run_for(15min);
    CHECK(flows(Copy::owner) == "elk>owl hare>elk");
    CHECK(flows(Copy::signed_zone) == "elk>owl hare>elk");
}

TEST_CASE_METHOD(Chains, "chain: a settled one is quiet, and a restart writes nothing") {
    settle("elk<fox fox*");
    for (auto& [identity, party] : parties)
        party.sent = party.writes = 0;
    run_for(20min);
    CHECK((*this)["elk"].sent + (*this)["fox"].sent == 0);
    for (auto& [identity, party] : parties)
        party.chain = {};
    run_for(5min);
    CHECK((*this)["elk"].writes + (*this)["fox"].writes == 0);
    CHECK(flows(Copy::signed_zone) == "fox>elk");
}

TEST_CASE_METHOD(Chains, "chain: new addresses and secrets reach the other end") {
    settle("elk<fox fox*");
    Party& elk = (*this)["elk"];
    Party& fox = (*this)["fox"];
    const Name key = must(elk.wiring(Copy::signed_zone).source).key;
    CHECK(key != must(elk.wiring(Copy::owner).source).key);
    fox.policy.transfers.pairs[0].signer = {must(Address::parse("2001:db8::1"))};
    elk.policy.transfers.pairs[0].combiner = {must(Address::parse("2001:db8::2"))};
    fox.policy.transfers.seed = {9};
    fox.chain = {};
    run_for(1min);
    CHECK(flows(Copy::owner) + " " + flows(Copy::signed_zone) == "fox>elk fox>elk");
    CHECK(must(elk.wiring(Copy::signed_zone).source).key != key);
}

TEST_CASE_METHOD(Chains, "chain: a dead source is replaced, and the Upstream comes back") {
    settle("elk<fox fox* hare*");
    Party& elk = (*this)["elk"];
    Party& fox = (*this)["fox"];
    fox.agent_up = false;
    run_for(5min);
    CHECK(flows(Copy::signed_zone) == "fox>elk");

    fox.daemons_up = false;
    elk.serial = 500;
    run_for(50s);
    CHECK(flows(Copy::signed_zone) == "fox>elk!");
    CHECK_THAT(join(elk.chain.waits(elk.zone), ";"),
               Contains("the signed zone from agent.fox.test. (timed out)"));
    run_for(30s);
    CHECK(flows(Copy::owner) + " " + flows(Copy::signed_zone) == "fox>elk! hare>elk fox>elk! hare>elk");
    CHECK((*this)["hare"].serial > 500);

    fox.agent_up = fox.daemons_up = true;
    run_for(12min);
    CHECK(flows(Copy::owner) + " " + flows(Copy::signed_zone) == "fox>elk fox>elk");
    CHECK(elk.chain.waits(elk.zone).empty());
}

TEST_CASE_METHOD(Chains, "chain: a serial to pass travels up to the signer") {
    (*this)["elk"].serial = 700;
    settle("elk<owl fox* owl");
    CHECK((*this)["fox"].serial > 700);
    CHECK(flows(Copy::signed_zone) == "fox>owl owl>elk");
}

TEST_CASE_METHOD(Chains, "chain: a provider without a role cannot move our serial") {
    for (auto& [identity, party] : parties) {
        intend(party, "elk fox*");
        party.zone.combiner.value().in_force.erase(agent_named("elk"));
        party.zone.intent.value().providers.front().roles = {};
    }
    (*this)["elk"].serial = 700;
    run_for(3min);
    CHECK(flows(Copy::signed_zone) == "fox>elk!");
    CHECK((*this)["fox"].serial == 1);
}

TEST_CASE_METHOD(Chains, "chain: a copy that is not fit is granted to nobody new") {
    (*this)["fox"].zone.copy_problem = "a key";
    settle("elk fox*");
    CHECK(flows(Copy::signed_zone).empty());
    CHECK_THAT(join((*this)["elk"].chain.waits((*this)["elk"].zone), ";"), Contains("we wait for a key"));
    (*this)["fox"].zone.copy_problem.clear();
    run_for(3min);
    CHECK(flows(Copy::signed_zone) == "fox>elk");
}

TEST_CASE_METHOD(Chains, "chain: the owner's zone flows until the downstream has seen its new Upstream") {
    settle("elk<fox fox* hare*");
    for (const char* label : {"fox", "hare"})
        intend((*this)[label], "elk<hare fox* hare*");
    run_for(10min);
    CHECK(flows(Copy::owner) == "fox>elk");
    settle("elk<hare fox* hare*");
    CHECK(flows(Copy::owner) == "hare>elk");
}

TEST_CASE_METHOD(Chains, "chain: a grant goes without the help of a dead leaver") {
    settle("elk<fox fox*");
    (*this)["elk"].agent_up = false;
    settle("fox*");
    CHECK(flows(Copy::owner) + " " + flows(Copy::signed_zone) == "?>elk ?>elk");
}

TEST_CASE_METHOD(Chains, "chain: manual zones take nothing, and an introducer brings the first copy") {
    Party& elk = (*this)["elk"];
    intend((*this)["fox"], "elk<fox fox*");
    run_for(1min);
    CHECK(flows(Copy::owner).empty());
    elk.policy.transfers.introducers[elk.zone.name] = agent_named("fox");
    run_for(1min);
    CHECK(flows(Copy::owner) == "fox>elk");
    elk.policy.transfers.automatic_by_zone[elk.zone.name] = false;
    settle("elk<fox fox*");
    CHECK((flows(Copy::owner) + flows(Copy::signed_zone)).empty());
}

TEST_CASE_METHOD(Chains, "chain: only an entitled peer with usable addresses gets a secret") {
    settle("elk fox* hare*");
    const auto ask = [&](const char* from, const char* to, Copy copy, const char* address) {
        const TransferRequest request{
            name("z.test"), TransferRequest::Kind::upstream, copy, {{must(Address::parse(address))}}};
        const Ack ack = must(carry({agent_named(from), agent_named(to), now += 1s, "x", request}));
        CHECK(ack.end.secret.empty() == (ack.status != Ack::Status::ok));
        return ack.text;
    };
    CHECK_THAT(ask("owl", "fox", Copy::signed_zone, "192.0.2.9"), Contains("no provider"));
    CHECK_THAT(ask("elk", "fox", Copy::owner, "192.0.2.9"), Contains("does not name us"));
    CHECK_THAT(ask("hare", "elk", Copy::signed_zone, "192.0.2.9"), Contains("neither sign"));
    for (const char* address : {"127.0.0.1", "::1", "0.0.0.0"})
        CHECK_THAT(ask("elk", "hare", Copy::signed_zone, address), Contains("no address"));
    CHECK(ask("elk", "hare", Copy::signed_zone, "192.0.2.9").empty());
    now -= 1s;
    CHECK_THAT(ask("elk", "hare", Copy::signed_zone, "192.0.2.8"), Contains("replay"));
}

TEST_CASE("acceptance: each rule rejects its type, with a reason") {
    const auto refusal = [](const Acceptance& policy, std::string_view text) {
        std::vector<std::string> lines;
        for (const auto& [type, reason] : refusals_of(policy, must(parse_records(text, name("z.test")))))
            lines.push_back(to_text(type) + " " + reason);
        return join(lines, "; ");
    };
    // The modulus is 0x01ff, behind a zero octet.
    const char* all = "@ 60 NS a.x.test.\n@ 60 NS b.y.test.\n@ 600 DNSKEY 256 3 8 AQMAAf8=";
    CHECK(refusal({}, all).empty());
    CHECK(refusal({{8}, 9, 2, {name("ax.test")}, 60s, 600s}, all).empty());
    CHECK(refusal({.algorithms = {13}}, all) == "DNSKEY local policy: algorithm 8 is not accepted");
    CHECK(refusal({.rsa_min_size = 10}, all) ==
          "DNSKEY local policy: an RSA key has 9 bits, and the least is 10");
    CHECK_THAT(refusal({.max_nameservers = 1}, all), Contains("NS local policy: there are 2"));
    CHECK_THAT(refusal({.denied_nameservers = {name("Y.test")}}, all), Contains("b.y.test. is not"));
    CHECK_THAT(refusal({.min_ttl = 61s}, all), Catch::StartsWith("NS") && !Contains("DNSKEY"));
    CHECK_THAT(refusal({.max_ttl = 599s}, all), Catch::StartsWith("DNSKEY"));
    CHECK(refusal({.algorithms = {13}}, "@ CDS 0 0 0 00\n@ CDNSKEY 0 3 0 AA==").empty());
    CHECK_THAT(refusal({.algorithms = {13}}, "@ CDS 1 8 9 00"), Catch::StartsWith("CDS"));
}
