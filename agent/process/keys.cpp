#include "agent/process/plan.h"

#include "common/dns/rdata.h"

namespace hsync::agent {
namespace {

using ledger::InventoryKey;
using ledger::KeyPart;
using ledger::Signal;
using ledger::Spread;
using Inventory = std::vector<InventoryKey>;

std::string label_of(const InventoryKey& key) {
    return fmt::format("{} {}", uppercase(to_text(key.role)), key_tag(key.dnskey));
}

std::string process_of(const Inventory& keys, const InventoryKey& key) {
    const auto differs = [&](const InventoryKey& other) {
        return dnskey_algorithm(other.dnskey) != dnskey_algorithm(key.dnskey);
    };
    if (std::ranges::any_of(keys, differs)) return "algorithm rollover";
    const auto is_replaced = [&](const InventoryKey& other) {
        return !other.wanted && (other.role == key.role || other.role == ledger::KeyRole::csk ||
                                 key.role == ledger::KeyRole::csk);
    };
    return std::ranges::any_of(keys, is_replaced) ? uppercase(to_text(key.role)) + " rollover" : "add signer";
}

/// The peer that contributes another key with this one's tag.
std::optional<Name> rival_of(const View& view, const Bytes& dnskey) {
    const uint16_t tag = key_tag(dnskey);
    for (const auto& [origin, entry] : view.combiner.contributions)
        for (const Record& record : entry.contribution.records)
            if (record.type == RRType::DNSKEY && origin != view.us && key_tag(record.rdata) == tag &&
                record.rdata != dnskey && view.zone.roles_of(origin).signer)
                return origin;
    return std::nullopt;
}

/// Our key gives way unless it is established. No combiner publishes the second of two such keys meanwhile.
std::optional<std::string> collision_of(const View& view, const InventoryKey& key) {
    const auto rival = key.wanted ? rival_of(view, key.dnskey) : std::nullopt;
    if (!rival) return std::nullopt;
    const KeyMark mark = mark_of(key.dnskey);
    const auto lacks_it = [&](const KeySet& set) { return !set.keys.empty() && !set.keys.contains(mark); };
    if (key.spread(KeyPart::dnskey) == Spread::everywhere && !view.caches.key_sets.any_served(lacks_it))
        return std::nullopt;
    return fmt::format("its tag is that of a key of {}", *rival);
}

/// Whether a part of a key has reached all caches.
Hold has_spread(const View& view, const InventoryKey& key, KeyPart part) {
    const KeyTag tag = tag_of_key(key.dnskey);
    if (part == KeyPart::dnskey) {
        if (!view.has(Gate::key_served)) return std::nullopt;
        Hold hold = view.has_key_everywhere(key.dnskey);
        // A signer whose copy no live nameserver has yet can only be asked.
        Hold unconfirmed = view.confirmed(key.dnskey);
        if (hold && unconfirmed)
            hold->whom.insert(hold->whom.end(), unconfirmed->whom.begin(), unconfirmed->whom.end());
        return hold ? hold : unconfirmed;
    }
    if (part == KeyPart::signatures)
        return !view.has(Gate::algorithm_signs)
                   ? Hold()
                   : view.every(
                         view.caches.data,
                         [&](const Signers& signers) { return signers.has_algorithm(tag.algorithm); },
                         [&] {
                             return fmt::format("all data to be signed with {}",
                                                algorithms_text({tag.algorithm}));
                         });
    return view.every(
        view.caches.ds,
        [&](const std::set<Bytes>& ds_set) { return ds_covers(ds_set, view.zone.name, key.dnskey); },
        [&] { return fmt::format("a DS for key {}", tag.number); });
}

/// A peer that still contributes a key of the algorithm may publish it at any moment.
Hold peers_gave_up(const View& view, uint8_t algorithm) {
    Wait wait{fmt::format("the other signers to give up {}", algorithms_text({algorithm}))};
    for (const Name& signer : view.zone.signers())
        if (signer != view.us && algorithms_of(view.keys_of(signer)).contains(algorithm))
            wait.whom.push_back(signer);
    return wait.whom.empty() ? Hold() : wait;
}

/// Whether it has left them. With our last key of an algorithm, the whole group must have given that up.
Hold has_left(const View& view, const Inventory& keys, const InventoryKey& key, KeyPart part) {
    const KeyMark mark = mark_of(key.dnskey);
    const uint8_t algorithm = mark.tag.algorithm;
    const bool is_last = std::ranges::none_of(keys, [&](const InventoryKey& other) {
        return other.wanted && dnskey_algorithm(other.dnskey) == algorithm;
    });
    const auto what = [&](std::string_view records) {
        return [&, records] {
            return is_last ? fmt::format("all {} of {} to go", records, algorithms_text({algorithm}))
                           : fmt::format("the {} of key {} to go", records, mark.tag.number);
        };
    };
    if (part == KeyPart::dnskey) {
        if (Hold hold = is_last && view.has(Gate::algorithm_gone) ? peers_gave_up(view, algorithm) : Hold())
            return hold;
        const auto lacks_it = [&](const KeySet& set) {
            return is_last ? !set.has_algorithm(algorithm) : !set.keys.contains(mark);
        };
        return view.has(Gate::algorithm_gone)
                   ? view.every(view.caches.key_sets, lacks_it, what("DNSKEY records"))
                   : Hold();
    }
    if (part == KeyPart::ds) {
        // Nobody asks for the DS of an algorithm that another signer does without.
        const bool is_odd = is_last && view.caches.data.any_served([&](const Signers& signers) {
            return !signers.keys.empty() && !signers.has_algorithm(algorithm);
        });
        const auto lacks_it = [&](const std::set<Bytes>& ds_set) {
            // Until there is a first DS, a peer whose view is behind may be asking for this key's alone.
            if (ds_set.empty()) return !view.intent.has_signers() || key.signal == Signal::rejected || is_odd;
            const auto is_alike = [&](const Bytes& ds) { return tag_of_ds(ds).algorithm == algorithm; };
            return is_last ? std::ranges::none_of(ds_set, is_alike)
                           : !ds_covers(ds_set, view.zone.name, key.dnskey);
        };
        return view.has(Gate::ds_gone) ? view.every(view.caches.ds, lacks_it, what("DS records")) : Hold();
    }
    // A nameserver that still shows an older key may yet come to show this one.
    const auto is_current = [&](const Signers& signers) {
        return std::ranges::none_of(keys, [&](const InventoryKey& other) {
            return other.spread(KeyPart::signatures) == Spread::withdrawing &&
                   signers.has(mark_of(other.dnskey));
        });
    };
    const auto gone = [&] { return fmt::format("the signatures of key {} to go", mark.tag.number); };
    return view.has(Gate::signatures_gone) ? view.every(view.caches.data, is_current, gone) : Hold();
}

std::string step_of(const InventoryKey& key, KeyPart part) {
    constexpr std::array<std::string_view, 3> coming{"publish", "sign with", "add the DS of"};
    constexpr std::array<std::string_view, 3> going{"withdraw", "retire the signatures of",
                                                    "remove the DS of"};
    return fmt::format("{} {}", (key.is_out(part) ? coming : going).at(static_cast<size_t>(part)),
                       label_of(key));
}

std::string next_of(const InventoryKey& key, KeyPart part) {
    if (!key.is_out(part))
        return part == KeyPart::dnskey ? "the key is deleted" : "the key leaves the DNSKEY RRset";
    if (part == KeyPart::dnskey && key.role == ledger::KeyRole::ksk) return "the parent gets its DS";
    if (part == KeyPart::dnskey && !key.is_out(KeyPart::signatures)) return "the key signs the zone";
    if (part == KeyPart::signatures && !key.is_out(KeyPart::dnskey)) return "the key is published";
    return "the key is established";
}

/// A nameserver whose announcement has not reached us is in no trace. It may have our old signatures, if only
/// at a far node, and become live before it has caught up. So these count as cached even if no survey has
/// shown them.
Hold has_outlasted_caches(const View& view, const Plan& last, const InventoryKey& key) {
    if (!view.has(Gate::signatures_gone)) return std::nullopt;
    const auto step = std::ranges::find(last.steps, step_of(key, KeyPart::signatures), &Step::name);
    Time until = step == last.steps.end() ? view.now : step->since;
    if (view.has(Gate::margin)) until += view.policy.watching.margin;
    if (view.has(Gate::data_ttl)) until += std::min(view.combiner.largest_ttl.at(view.now), longest_cached);
    return view.now < until ? Wait{"earlier answers to leave all caches", {}, until} : Hold();
}

void plan_signals(const View& view, const Plan& last, const Inventory& keys, Plan& plan) {
    for (const InventoryKey& key : keys) {
        for (const KeyPart part : {KeyPart::dnskey, KeyPart::signatures, KeyPart::ds}) {
            const bool comes = key.spread(part) == Spread::introducing;
            // A key that is replaced before it is established stays out, but nothing builds on it any more.
            if (comes ? !key.wanted : key.spread(part) != Spread::withdrawing) continue;
            Hold hold = comes ? has_spread(view, key, part) : has_left(view, keys, key, part);
            if (!hold && !comes && part == KeyPart::signatures) hold = has_outlasted_caches(view, last, key);
            if (plan.attempt(process_of(keys, key), step_of(key, part), next_of(key, part),
                             hold ? hold : view.fresh(), "our signer"))
                plan.signals.push_back({key.id, comes ? Signal::propagated : Signal::removed, "", part});
        }
    }
}

/// Our signer may have forgotten a key that cached data still needs: it relays now, or has lost its storage.
bool is_still_needed(const View& view, const Bytes& dnskey) {
    const KeyMark mark = mark_of(dnskey);
    return view.has(Gate::key_kept) &&
           (!view.caches.surveyed_at ||
            view.caches.data.any([&](const Signers& signers) { return signers.keys.contains(mark); }));
}

Result<std::vector<Record>> contributed_keys(const View& view, const Plan& plan) {
    if (!view.zone.roles_of(view.us).signer) return std::vector<Record>();
    const auto* entry = view.zone.contribution_of(view.us);
    const std::vector<Record> held = entry == nullptr ? std::vector<Record>() : entry->contribution.records;
    std::vector<Record> records = records_of_type(held, RRType::DNSKEY);
    // A signer that is down, starting or relaying has withdrawn nothing: its signatures are still out there.
    if (!view.zone.signer || view.zone.signer->keys.empty()) {
        if (records.empty() && view.intent.is_signer(view.us)) return fail("our signer's keys");
        std::ranges::move(records_of_type(held, RRType::DS), std::back_inserter(records));
        return records;
    }

    const Inventory& inventory = view.zone.signer->keys;
    std::vector<Bytes> keys;
    std::vector<Bytes> with_ds;
    for (const InventoryKey& key : inventory) {
        const bool is_rejected = key.signal == Signal::rejected ||
                                 std::ranges::count(plan.signals, key.id, &ledger::KeySignal::key_id) > 0;
        const bool is_unused = !key.is_out(KeyPart::signatures) && !key.is_out(KeyPart::ds) &&
                               key.phase != ledger::KeyPhase::active;
        const bool is_new = std::ranges::count(records, key.dnskey, &Record::rdata) == 0;
        if ((!key.wanted && !key.is_out(KeyPart::dnskey)) || (is_rejected && is_unused && is_new)) continue;
        keys.push_back(key.dnskey);
        const Spread ds = key.spread(KeyPart::ds);
        if (key.role != ledger::KeyRole::zsk &&
            (key.wanted || (ds != Spread::withdrawing && ds != Spread::hidden)))
            with_ds.push_back(key.dnskey);
    }
    // The keys that are forgotten go together, since the KSK among them signs no data itself.
    std::erase_if(records, [&](const Record& record) {
        return std::ranges::count(inventory, record.rdata, &InventoryKey::dnskey) > 0;
    });
    if (std::ranges::any_of(records,
                            [&](const Record& record) { return is_still_needed(view, record.rdata); })) {
        for (const Record& record : records) {
            keys.push_back(record.rdata);
            if ((dnskey_flags(record.rdata) & dnskey_sep_flag) != 0) with_ds.push_back(record.rdata);
        }
    }

    records.clear();
    const uint32_t ttl = inventory.front().ttl;
    for (const Bytes& key : keys)
        records.push_back({view.zone.name, RRType::DNSKEY, ttl, key});
    if (with_ds == entry_points(keys)) return records;
    for (const Bytes& key : with_ds)
        if (auto ds = make_ds(view.zone.name, key))
            records.push_back({view.zone.name, RRType::DS, ttl, *std::move(ds)});
    return records;
}

} // namespace

void plan_keys(const View& view, const Plan& last, Plan& plan) {
    const auto& signer = view.zone.signer;
    const bool is_active = signer && view.zone.roles_of(view.us).signer;
    if (is_active)
        for (const InventoryKey& key : signer->keys)
            if (auto reason = key.signal == Signal::rejected ? std::nullopt : collision_of(view, key))
                plan.signals.push_back({key.id, Signal::rejected, *std::move(reason)});
    plan.keys = contributed_keys(view, plan);
    if (is_active && signer->mode == ledger::Mode::signing && plan.signals.empty())
        plan_signals(view, last, signer->keys, plan);
}

} // namespace hsync::agent
