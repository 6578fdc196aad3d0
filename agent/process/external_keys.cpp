#include "agent/process/plan.h"

#include "common/dns/rdata.h"

namespace hsync::agent {
namespace {

constexpr const char* external_process = "external signer";

std::string external_step(std::string_view verb, const ledger::InventoryKey& key) {
    return fmt::format("{} {} {}", verb, uppercase(to_text(key.role)), key_tag(key.dnskey));
}

/// The gate `algorithm-signs`, which hsync's signer keeps by not listing such a key.
void withhold_odd_algorithms(const View& view, Plan& plan) {
    if (!plan.keys || plan.keys->empty()) return;
    if (!view.caches.surveyed_at) {
        plan.keys = fail("the first survey");
        return;
    }
    const std::set<uint8_t> announced = algorithms_of(view.keys_of(view.us));
    std::set<uint8_t> odd;
    std::erase_if(*plan.keys, [&](const Record& record) {
        const uint8_t algorithm =
            record.type == RRType::DS ? tag_of_ds(record.rdata).algorithm : dnskey_algorithm(record.rdata);
        const auto lacks_it = [&](const Signers& data) {
            return !data.empty() && !data.has_algorithm(algorithm);
        };
        if (!announced.contains(algorithm) && view.caches.data.any(lacks_it)) odd.insert(algorithm);
        return odd.contains(algorithm);
    });
    if (!odd.empty())
        plan.attempt(external_process, fmt::format("contribute our {} keys", algorithms_text(odd)),
                     "the other signers publish them",
                     Wait{fmt::format("all data to be signed with that algorithm; the group signs with {}",
                                      algorithms_text(view.group_algorithms()))},
                     "");
}

/// What hsync's signer would wait for. An external one cannot be told, so its operator is.
void show_key_waits(const View& view, const ledger::InventoryKey& key, bool has_two_entries, Plan& plan) {
    const auto show = [&](std::string_view verb, const char* next, const Hold& hold) {
        if (hold) plan.attempt(external_process, external_step(verb, key), next, hold, "");
    };
    const bool is_active = key.phase == ledger::KeyPhase::active;
    const KeyMark mark = mark_of(key.dnskey);
    const auto is_of_others = [&](const Signers& signers) { return !signers.has(mark); };
    if (!is_active && !view.caches.data.all(is_of_others))
        return show("retire the signatures of", "the key may go, if our signer has signed all records anew",
                    view.every(view.caches.data, is_of_others, [&] {
                        return fmt::format("the signatures of key {} to go", mark.tag.number);
                    }));

    Hold hold = (is_active ? view.as_known() : view).has_key_everywhere(key.dnskey);
    if (!hold && !is_active) hold = view.confirmed(key.dnskey);
    for (const ledger::KeySignal& signal : plan.signals)
        if (signal.key_id == key.id) hold = Wait{"our signer to replace the key, since " + signal.reason};
    show("publish", is_active ? "the key is established" : "our signer may sign with the key", hold);

    const auto covers_it = [&](const std::set<Bytes>& ds) {
        return ds_covers(ds, view.zone.name, key.dnskey);
    };
    if (key.wants_ds && has_two_entries)
        show("add the DS of", "our signer may retire its other KSK",
             view.every(view.caches.ds, covers_it,
                        [&] { return fmt::format("a DS for key {}", mark.tag.number); }));
}

} // namespace

void plan_external_signer(const View& view, Plan& plan) {
    plan.guidance.relay_feed = false;
    plan.guidance.external_signer = true;
    plan.guidance.peer_keys = view.zone.external->peer_keys;
    withhold_odd_algorithms(view, plan);
    const std::vector<ledger::InventoryKey>& keys = view.zone.signer->keys;
    const bool has_two_entries = std::ranges::count(keys, true, &ledger::InventoryKey::wants_ds) > 1;
    for (const ledger::InventoryKey& key : keys)
        show_key_waits(view, key, has_two_entries, plan);
}

} // namespace hsync::agent
