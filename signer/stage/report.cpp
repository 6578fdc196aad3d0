#include "signer/stage/report.h"

#include "common/base/text.h"
#include "common/dns/presentation.h"
#include "signer/rollover/publication.h"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace hsync::signer {
namespace {

Json time_or_null(std::optional<Time> time) {
    return time ? Json(format_time(*time)) : Json();
}

Json text_or_null(std::string_view text) {
    return text.empty() ? Json() : Json(text);
}

/// Where providers share a zone, securing it is the agents' business.
bool agents_lead(const ZoneReport& report) {
    const KeyRing& ring = report.state.ring;
    return report.rules.await_peers && !ring.unsigning && std::ranges::all_of(ring.keys, &Key::wanted);
}

bool is_unsigned(const KeyRing& ring) {
    return ring.unsigning && !ring.signs();
}

std::string summary_of(const ZoneReport& report) {
    const std::string summary(to_text(report.mode));
    const KeyRing& ring = report.state.ring;
    if (ring.idle) return fmt::format("{}; {} keys are kept, but not in use", summary, ring.keys.size());
    if (is_unsigned(ring)) return summary + "; unsigned by 'zone unsign', until 'zone sign'";
    const std::string process = process_text(report);
    return process.empty() ? summary : summary + "; " + process;
}

Json track_json(const Track& track) {
    return {{"state", to_text(track.spread)}, {"until", time_or_null(track.until)}};
}

Json key_json(const Name& zone, const KeyRing& ring, const Key& key, std::optional<Time> roll_at) {
    return {{"zone", zone.text()},
            {"id", key.id},
            {"tag", key_tag(key.dnskey)},
            {"role", to_text(key.role)},
            {"algorithm", algorithm_name(Algorithm{key.algorithm()})},
            {"state", phase_text(ring, key)},
            {"keystore", text_or_null(key.material.keystore)},
            {"created", format_time(key.created)},
            {"active_since", time_or_null(key.active_since)},
            {"roll_at", time_or_null(roll_at)},
            {"dnskey", track_json(key.published)},
            {"signatures", key.signs_data() ? track_json(key.signatures) : Json()},
            {"ds", key.signs_keys() ? track_json(key.ds) : Json()},
            {"signal", key.signal ? Json(to_text(*key.signal)) : Json()},
            {"public_key", rdata_text(RRType::DNSKEY, key.dnskey)}};
}

std::vector<std::string> key_row(const Name& zone, const KeyRing& ring, const Key& key,
                                 std::optional<Time> roll_at) {
    const auto cell = [&](bool applies, const Track& track) {
        return std::string(applies && !ring.idle ? to_text(track.spread) : "-");
    };
    return {zone.text(),
            std::to_string(key_tag(key.dnskey)),
            uppercase(to_text(key.role)),
            algorithm_name(Algorithm{key.algorithm()}),
            std::string(phase_text(ring, key)),
            cell(true, key.published),
            cell(key.signs_data(), key.signatures),
            cell(key.signs_keys(), key.ds),
            roll_at ? format_time(*roll_at) : "-"};
}

} // namespace

std::string operator_action(const ZoneReport& report) {
    const KeyRing& ring = report.state.ring;
    if (ring.idle || !ring.awaits_parent() || (report.rules.await_peers && !ring.unsigning)) return {};
    std::string action = ring.unsigning ? "have the parent remove the zone's DS records"
                                        : fmt::format("give the parent the DS from 'key ds {}'", report.zone);
    if (report.rules.cds != CdsPolicy::none) action += ", unless it acts on CDS by itself";
    if (report.options.parents.empty())
        action += fmt::format("; once all its servers show the change, run 'key confirm-ds {}'", report.zone);
    return action;
}

std::string process_text(const ZoneReport& report) {
    const KeyRing& ring = report.state.ring;
    std::string process = agents_lead(report) || is_unsigned(ring) ? "" : process_name(ring);
    if (process.empty()) return process;
    const std::vector<Wait> waits = waits_of(ring, report.rules);
    if (waits.empty()) return process;
    const Wait& first = waits.front();
    return fmt::format("{}: waiting for {}{}", process, first.what,
                       first.until ? ", until " + format_time(*first.until) : "");
}

std::string_view phase_text(const KeyRing& ring, const Key& key) {
    if (ring.idle) return "idle";
    if (ring.wants(key) && key.published.hidden() && key.signatures.hidden()) return "generated";
    return to_text(phase_of(ring, key));
}

ledger::SignerEntry ledger_entry(const ZoneState& state, Mode mode, const std::optional<Zone>& output,
                                 const std::optional<Zone>& feed) {
    constexpr uint32_t ttl_while_unserved = 3600;
    ledger::SignerEntry entry{
        .mode = mode, .order = state.order, .serves_signed = output && output->is_signed()};
    if (ledger::relays_peer(state.order) && feed && !feed->is_signed()) {
        if (state.order == Order::prepare) entry.feed_keys = feed->apex().rdatas(RRType::DNSKEY);
        for (const Bytes& host : feed->apex().rdatas(RRType::NS))
            entry.feed_nameservers.insert(NameView::trusted(host).lowercased());
    }
    const KeyRing& ring = state.ring;
    const Node apex = output && !ring.idle ? output->apex() : Node();
    const auto served = apex.find(RRType::DNSKEY);
    if (!served && state.order != Order::prepare && state.order != Order::sign) return entry;
    for (const Key& key : ring.keys)
        if (!key.material.secret.empty())
            entry.keys.push_back({key.id,
                                  key.dnskey,
                                  served ? served->ttl() : ttl_while_unserved,
                                  key.role,
                                  phase_of(ring, key),
                                  wants_ds(ring, key),
                                  key.signal,
                                  ring.wants(key),
                                  {key.published.spread, key.signatures.spread, key.ds.spread}});
    std::ranges::sort(entry.keys, {}, &ledger::InventoryKey::id);
    return entry;
}

void describe_zone(Json& status, const ZoneReport& report) {
    const KeyRing& ring = report.state.ring;
    const std::string process = agents_lead(report) ? "" : process_name(ring);
    const std::vector<Wait> waits = agents_lead(report) ? std::vector<Wait>() : waits_of(ring, report.rules);

    status["summary"] = summary_of(report);
    status["mode"] = to_text(report.mode);
    status["order"] = report.state.order ? Json(to_text(*report.state.order)) : Json();
    status["policy"] = report.options.policy->id;
    status["next_refresh"] = time_or_null(report.next_refresh);
    status["signatures_expire"] = time_or_null(report.earliest_expiry);
    status["keys"] = Json::array();
    for (const Key& key : ring.keys)
        status["keys"].push_back({{"tag", key_tag(key.dnskey)},
                                  {"role", to_text(key.role)},
                                  {"state", phase_text(ring, key)},
                                  {"roll_at", time_or_null(end_of_life(ring, key, report.rules))}});
    status["process"] = text_or_null(process);
    status["waits"] = Json::array();
    for (const Wait& wait : waits)
        status["waits"].push_back({{"for", wait.what}, {"until", time_or_null(wait.until)}});
    status["action"] = text_or_null(operator_action(report));
    for (const std::string& warning : report.warnings)
        status["warnings"].push_back(warning);
}

Output list_keys(const std::vector<std::pair<Name, std::optional<KeyRules>>>& zones,
                 const std::function<const KeyRing&(const Name&)>& ring_of) {
    std::vector<std::vector<std::string>> rows{
        {"ZONE", "TAG", "ROLE", "ALGORITHM", "STATE", "DNSKEY", "SIGNATURES", "DS", "ROLL AT"}};
    Json keys = Json::array();
    for (const auto& [zone, rules] : zones) {
        const KeyRing& ring = ring_of(zone);
        for (const Key& key : ring.keys) {
            const auto roll_at = rules ? end_of_life(ring, key, *rules) : std::nullopt;
            rows.push_back(key_row(zone, ring, key, roll_at));
            keys.push_back(key_json(zone, ring, key, roll_at));
        }
    }
    return {keys.empty() ? "no keys\n" : format_table(rows), {{"keys", keys}}};
}

Result<Output> list_ds(const Name& zone, const KeyRing& ring, DigestType digest) {
    if (ring.keys.empty()) return fail("{} has no keys", zone);
    std::string text =
        ring.unsigning ? "; the zone is going unsigned, so the parent should have no DS\n" : "";
    Json records = Json::array();
    bool ready = true;
    for (const Key& key : ring.keys) {
        if (!wants_ds(ring, key)) continue;
        const Bytes ds = TRY(make_ds(zone, key.dnskey, digest));
        const std::string record = fmt::format("{} IN DS {}", zone, rdata_text(RRType::DS, ds));
        text += record + "\n";
        records.push_back(record);
        ready = ready && key.ds.present();
    }
    if (!ready) text += "; if the parent does not have this yet, wait until 'status' asks for it\n";
    return Output(text, {{"zone", zone.text()}, {"ds", records}, {"ready", ready}});
}

} // namespace hsync::signer
