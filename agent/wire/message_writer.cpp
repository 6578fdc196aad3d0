#include "agent/wire/message_json.h"
#include "agent/wire/stamp.h"
#include "common/base/encoding.h"
#include "common/base/text.h"
#include "common/daemon/command.h"
#include "common/dns/presentation.h"

#include <nlohmann/json.hpp>

#include <set>

namespace hsync::agent {
namespace {

using ledger::Outcome;

void add_members(Json& /*json*/, const Hello& /*hello*/) {}

void add_members(Json& json, const Beat& beat) {
    json["MyBeatInterval"] = beat.interval.count();
    json["Zones"] = Json::array();
    for (const Name& zone : beat.zones)
        json["Zones"].push_back(zone.text());
}

void add_members(Json& json, const Ping& ping) {
    json["Nonce"] = ping.nonce;
}

/// Knot's library prints some odd RDATA, such as a padded type bitmap, as the text of another record.
std::string faithful_text(const Record& record) {
    std::string text = to_text(record);
    if (const auto read = parse_record(text); read && read->rdata == record.rdata) return text;
    return fmt::format("{} {} IN {} {}", record.owner, record.ttl, to_text(record.type),
                       generic_rdata_text(record.rdata));
}

void add_members(Json& json, const Sync& sync) {
    // Empty ones too, for a reader that replaces type by type.
    std::map<RRType, std::vector<std::string>> lines{
        {RRType::NS, {}}, {RRType::KEY, {}}, {RRType::DNSKEY, {}}, {RRType::CDS, {}}, {RRType::CSYNC, {}}};
    for (const Record& record : sync.contribution.records)
        lines[record.type].push_back(faithful_text(record));
    json["version"] = sync.contribution.version;
    for (const auto& [type, records] : lines)
        json["operations"].push_back(
            {{"operation", "replace"}, {"rrtype", to_text(type)}, {"records", records}});
}

std::string_view overall_status(const Verdicts& verdicts) {
    std::set<Outcome> outcomes;
    for (const auto& [type, verdict] : verdicts)
        outcomes.insert(verdict.outcome);
    if (outcomes.contains(Outcome::rejected)) return outcomes.size() == 1 ? "REJECTED" : "PARTIAL";
    return outcomes == std::set{Outcome::persisted_not_applied} ? "IGNORED" : "SUCCESS";
}

void add_members(Json& json, const Confirm& confirm) {
    json["status"] = overall_status(confirm.verdicts);
    json["verdicts"] = Json::array();
    for (const auto& [type, verdict] : confirm.verdicts)
        json["verdicts"].push_back(
            {{"rrtype", to_text(type)}, {"outcome", to_text(verdict.outcome)}, {"reason", verdict.reason}});
    for (const auto& [name, ttl] : cached_ttl_names)
        if (confirm.ttls.*ttl != 0s) json["cached_ttls"][name] = (confirm.ttls.*ttl).count();
    for (const Record& record : confirm.records) {
        const auto verdict = confirm.verdicts.find(record.type);
        if (verdict == confirm.verdicts.end()) continue;
        const auto& [outcome, reason] = verdict->second;
        if (outcome == Outcome::rejected)
            json["rejected_items"].push_back({{"record", to_text(record)}, {"reason", reason}});
        else
            json[outcome == Outcome::applied ? "applied_records" : "ignored_records"].push_back(
                to_text(record));
    }
}

void add_members(Json& json, const SyncRequest& request) {
    constexpr std::array reasons{"join", "role", "outage", "manual"};
    json["RfiType"] = "SYNC";
    json["catch_up"] = {{"request", json["distribution_id"]},
                        {"reason", reasons.at(static_cast<size_t>(request.reason))}};
}

void add_members(Json& json, const Ballot& ballot) {
    json["RfiType"] = ballot_names.at(static_cast<size_t>(ballot.kind));
    const auto add = [&](const char* name, const std::string& value) {
        json["records"][name].push_back(value);
    };
    add("_group", ballot.group);
    add("_term", std::to_string(ballot.term));
    if (ballot.vote != 0) add("_vote", std::to_string(ballot.vote));
    if (ballot.kind == Ballot::Kind::confirm) add("_winner", ballot.winner.text());
}

Json end_json(const TransferEnd& end) {
    Json json{{"addresses", Json::array()}};
    for (const Address& address : end.addresses)
        json["addresses"].push_back(address.text());
    if (!end.secret.empty()) json["secret"] = to_base64(end.secret);
    return json;
}

void add_members(Json& json, const TransferRequest& request) {
    json["RfiType"] = request.kind == TransferRequest::Kind::upstream ? "UPSTREAM" : "DOWNSTREAM";
    json["copy"] = to_text(request.copy);
    json["transfer"] = end_json(request.end);
    if (request.pass_serial) json["pass_serial"] = *request.pass_serial;
}

Json message_object(const Envelope& envelope);

void add_members(Json& json, const Batch& batch) {
    json["messages"] = Json::array();
    for (const Envelope& message : batch.messages)
        json["messages"].push_back(message_object(message));
}

/// The members that say what it is, from whom, and about which zone. Their spelling differs by verb.
Json heading(const Envelope& envelope) {
    const Body& body = envelope.body;
    const bool is_confirm = std::holds_alternative<Confirm>(body);
    const bool has_originator =
        std::holds_alternative<Sync>(body) || std::holds_alternative<SyncRequest>(body) ||
        std::holds_alternative<Ballot>(body) || std::holds_alternative<TransferRequest>(body);
    const char* author = has_originator ? "OriginatorID" : "MyIdentity";

    Json json;
    json[is_confirm ? "type" : "MessageType"] = lowercase(verb_of(body));
    json[is_confirm ? "sender_id" : author] = envelope.from.text();
    json["YourIdentity"] = envelope.to.text();
    if (const Name* zone = zone_of(body)) json[is_confirm ? "zone" : "Zone"] = zone->text();
    json["Time"] = format_stamp(envelope.sent);
    json["distribution_id"] = envelope.id;
    return json;
}

Json message_object(const Envelope& envelope) {
    Json json = heading(envelope);
    std::visit([&](const auto& body) { add_members(json, body); }, envelope.body);
    return json;
}

void add_outcome(Json& json, const Ack& ack) {
    constexpr std::array statuses{"ok", "ignored", "rejected", "failed"};
    json["status"] = statuses.at(static_cast<size_t>(ack.status));
    json["message"] = ack.text.substr(0, longest_remark);
    if (!ack.end.addresses.empty()) json["transfer"] = end_json(ack.end);
    if (!ack.nonce.empty()) json["nonce"] = ack.nonce;
    if (ack.status == Ack::Status::superseded) json["version"] = ack.held_version;
}

std::string on_one_line(const Json& json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

} // namespace

std::string message_json(const Envelope& envelope) {
    return on_one_line(message_object(envelope));
}

std::string ack_json(const Envelope& request, const Ack& ack, Time now) {
    Json json{{"type", std::holds_alternative<Ping>(request.body) ? "ping_confirm" : "confirm"},
              {"sender_id", request.to.text()},
              {"YourIdentity", request.from.text()},
              {"distribution_id", request.id}};
    add_outcome(json, ack);
    json["timestamp"] = unix_seconds(now);
    if (const Name* zone = zone_of(request.body)) json["zone"] = zone->text();
    json["takes_batches"] = true;
    for (const Ack& answer : ack.answers)
        add_outcome(json["answers"].emplace_back(), answer);
    return on_one_line(json);
}

} // namespace hsync::agent
