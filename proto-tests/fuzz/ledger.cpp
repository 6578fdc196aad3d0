// The input is an UPDATE for the combiner or the signer. Its records are also read as a ledger's content, and
// it as the answer to an inquiry.
#include "combiner/contributions/admission.h"
#include "combiner/contributions/update.h"
#include "common/ledger/inquiry.h"
#include "common/ledger/names.h"
#include "common/ledger/signer_ledger.h"
#include "proto-tests/fuzz/target.h"

namespace hsync::fuzz {
namespace {

/// The combiner of fox, where fox and hare sign and owl audits.
struct LedgerScene {
    LedgerScene() {
        const PrivateTypes types;
        NodeBuilder apex(zone);
        for (const std::string label : {"fox", "hare", "owl"})
            apex.add(types.hsync, 300, make_hsync({label, name(label)}));
        apex.add(types.hsyncparam, 300,
                 must(HsyncParam::parse({"signers=fox,hare", "auditors=owl", "suffix=ns"})).rdata());
        state.mandate = combiner::follow_owner({}, apex.build(), types);
        state.contributions[name("hare.")] = {{5, records("@ NS old.ns\n@ DNSKEY 256 3 13 AQ==")}};
    }

    Name zone = name("z.test.");
    Name identity = name("fox.");
    TsigKey link{name("link."), must(parse_tsig_algorithm("hmac-sha256")), Bytes(32, 7)};
    combiner::ZoneState state;
};

const LedgerScene& ledger_scene() {
    static const LedgerScene scene;
    return scene;
}

Message update_of(const Name& target, std::vector<Record> changes) {
    Message update = make_request(Opcode::update, target, RRType::SOA);
    update.authority = std::move(changes);
    return update;
}

Zone ledger_of(const Name& origin, const std::vector<Record>& content) {
    ZoneBuilder builder(origin);
    for (const Record& record : content)
        if (record.rclass == RRClass::IN) builder.add(record);
    return builder.finish_unchecked();
}

combiner::UpdatePlan plan_of(const Message& update) {
    const LedgerScene& scene = ledger_scene();
    return combiner::plan_update(update, scene.identity, [&](const Name& zone) {
        return zone == scene.zone ? &scene.state : nullptr;
    });
}

void check_write(const combiner::Write& write) {
    const LedgerScene& scene = ledger_scene();
    const ledger::Contribution& contribution = write.held.contribution;
    require(write.zone == scene.zone, "only a configured zone is written");
    require(write.origin != name("hare.") || contribution.version > 5, "a version only rises");
    require(contribution.records.empty() || combiner::check_origin(scene.state.mandate, write.origin),
            "nothing of a stranger or an auditor is kept");
    for (const Record& record : contribution.records)
        must(combiner::check_place(scene.state.mandate, scene.zone, record.owner, record.type),
             "only what may be contributed is kept");

    const ledger::CombinerEntry entry{.contributions = {{write.origin, {contribution}}}};
    const auto content = must(ledger::to_records(scene.zone, entry), "what is kept can be listed");
    require(must(ledger::read_combiner_entry(ledger_of(ledger::combiner_origin(), content), scene.zone),
                 "our ledger is read") == entry,
            "the ledger shows what is kept");
}

bool check_combiner_update(const Message& update) {
    const combiner::UpdatePlan plan = plan_of(update);
    const bool changes = !plan.writes.empty() || !plan.guidance.empty();
    require(plan.rcode == Rcode::noerror || (!changes && !plan.reason.empty()),
            "a refusal has a reason, and changes nothing");
    for (const combiner::Write& write : plan.writes)
        check_write(write);
    for (const auto& [zone, guidance] : plan.guidance) {
        const auto content = must(ledger::to_records(zone, guidance), "guidance can be listed");
        require(plan_of(update_of(ledger::combiner_origin(), content)).guidance == plan.guidance,
                "guidance is written as it was read");
    }
    return changes;
}

bool check_signer_update(const Message& update) {
    const auto writes = ledger::read_signer_writes(update);
    if (!writes) return false;
    Message again = update_of(ledger::signer_origin(), {});
    for (const ledger::SignerWrite& write : *writes)
        again.authority.push_back(must(ledger::to_record(write), "an order or a signal can be written"));
    require(must(ledger::read_signer_writes(again), "our orders and signals are read") == *writes,
            "orders and signals are written as they were read");
    return true;
}

bool check_wiring_update(const Message& update) {
    const Name& origin = ledger::signer_origin();
    const TsigKey& link = ledger_scene().link;
    if (!ledger::is_wiring_update(update, origin)) return false;
    const auto writes = ledger::read_wiring_writes(update, origin, link);
    if (!writes) return false;
    Message again = update_of(origin, {});
    for (const ledger::WiringWrite& write : *writes)
        again.authority.push_back(must(ledger::to_record(write, origin, link), "wiring can be written"));
    require(must(ledger::read_wiring_writes(again, origin, link), "our wiring is read") == *writes,
            "wiring is written as it was read");
    return true;
}

/// As the agent reads what its combiner and signer send.
bool check_entries(const std::vector<Record>& content) {
    const Name& zone = ledger_scene().zone;
    const Zone signers = ledger_of(ledger::signer_origin(), content);
    const Zone combiners = ledger_of(ledger::combiner_origin(), content);
    const auto inventory = ledger::read_signer_entry(signers, zone);
    const auto entry = ledger::read_combiner_entry(combiners, zone);
    if (inventory && *inventory)
        require(!ledger::changed_zones({}, signers).empty(), "a zone with an inventory is listed");
    if (entry && *entry)
        require(!ledger::changed_zones({}, combiners).empty(), "a zone with an entry is listed");
    return (inventory && *inventory) || (entry && *entry);
}

bool check_inquiry(const Message& response) {
    const Name& origin = ledger::signer_origin();
    const Message query = must(ledger::make_inquiry(ledger::Inquiry::standing, ledger_scene().zone, origin));
    if (response.question && response.question->rclass == RRClass::IN)
        if (const auto zone = ledger::inquired_zone(*response.question, ledger::Inquiry::standing, origin))
            require(must(ledger::make_inquiry(ledger::Inquiry::standing, *zone, origin)).question ==
                        response.question,
                    "an inquiry is written as it was read");
    std::ignore = ledger::read_notify_test(response);
    const auto standing = ledger::read_standing(response);
    if (!standing) return false;
    const ledger::Standing again =
        must(ledger::read_standing(ledger::answer_inquiry(query, *standing)), "our answer is read");
    require(again.input_serial == standing->input_serial && again.output_serial == standing->output_serial &&
                again.refreshed_at == standing->refreshed_at,
            "an answer is written as it was read");
    return true;
}

bool check_ledger(ByteView input) {
    const auto update = parse_message(input);
    if (!update) return false;
    const bool contributes = check_combiner_update(*update);
    const bool orders = check_signer_update(*update);
    const bool wires = check_wiring_update(*update);
    const bool answers = check_inquiry(*update);
    return check_entries(update->authority) || answers || contributes || orders || wires;
}

std::vector<Bytes> ledger_seeds() {
    using namespace ledger;
    using Verb = WiringWrite::Verb;
    const LedgerScene& scene = ledger_scene();
    const Name& zone = scene.zone;
    const Name hare = name("hare.");
    const Contribution contribution{
        6,
        records("@ NS a.ns\na.ns A 192.0.2.1\n@ DNSKEY 256 3 13 Ag==\n@ CSYNC 1 3 NS\n@ CDS 0 0 0 00"),
        {{RRType::CDS, "policy"}}};
    const Guidance guidance{1,    1,           {{hare, {.signer = true}}}, {name("a.ns.z.test.")}, true,
                            true, {{"a", "b"}}};
    const Channel channel = make_channel(hare, {must(Address::parse("192.0.2.1"))}, Bytes(32, 1));
    const auto wiring = [&](Verb verb) {
        return must(to_record({zone, verb, channel, 9}, signer_origin(), scene.link));
    };
    const CombinerEntry entry{.intent_records = scene.state.mandate.records,
                              .in_force = scene.state.mandate.in_force,
                              .contributions = {{hare, {contribution, true, {{RRType::NS, {}}}}}},
                              .guidance = guidance};
    const SignerEntry inventory{Mode::signing, Order::sign, {{"a1", {1, 1, 3, 13, 7}, 5}}};

    std::vector<Bytes> seeds;
    const auto add = [&](const Name& target, std::vector<Record> changes) {
        seeds.push_back(must(encode(update_of(target, std::move(changes)))));
    };
    add(zone, records("@ NS a.ns\na.ns AAAA 2001:db8::1"));
    add(combiner_origin(), must(contribution_update(zone, hare, contribution)));
    add(combiner_origin(), must(to_records(zone, guidance)));
    add(combiner_origin(), must(to_records(zone, entry)));
    add(signer_origin(), must(to_records(zone, inventory)));
    add(signer_origin(), {must(to_record({zone, Order::prepare})),
                          must(to_record({zone, KeySignal{"a1", Signal::removed, "", KeyPart::ds}}))});
    add(signer_origin(), {wiring(Verb::source), wiring(Verb::revoke), wiring(Verb::pass_serial)});
    const Message inquiry = must(make_inquiry(Inquiry::standing, zone, signer_origin()));
    seeds.push_back(
        must(encode(answer_inquiry(inquiry, Standing{1, 2, from_unix_seconds(1'800'000'000), "held"}))));
    return seeds;
}

} // namespace

Target ledger_target() {
    return {"ledger", ledger_seeds, check_ledger};
}

} // namespace hsync::fuzz
