#include "agent/receiver/rules/keys.h"

#include "agent/jose/compact.h"
#include "common/base/encoding.h"
#include "common/base/text.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

constexpr std::array<std::string_view, 4> trust_words{"known", "trusted", "failed", "revoked"};
constexpr ptrdiff_t most_trusted_keys = 32;
/// Anyone can present a key.
constexpr ptrdiff_t most_candidates = 16;

} // namespace

std::string_view trust_word(Trust trust) {
    return trust_words.at(static_cast<size_t>(trust));
}

Result<Trust> parse_trust(std::string_view word) {
    return parse_word<Trust>(word, trust_words);
}

std::string key_id(ByteView rdata) {
    return to_hex(sha256(rdata)).substr(0, 32);
}

std::string key_text(ByteView rdata) {
    return fmt::format("key {} ({})", key_tag(rdata), key_id(rdata));
}

const ChildKey* signer_among(const std::vector<ChildKey>& keys, const Sig0& sig0) {
    const auto key =
        std::ranges::find_if(keys, [&](const ChildKey& each) { return sig0.verifies(each.rdata); });
    return key != keys.end() ? &*key : nullptr;
}

const ChildKey* asked_about(const std::vector<ChildKey>& keys, const Sig0& sig0, uint16_t tag) {
    const ChildKey* signer = signer_among(keys, sig0);
    if (signer == nullptr || sig0.tag == tag) return signer;
    const ChildKey* found = nullptr;
    for (const ChildKey& key : keys)
        if (key_tag(key.rdata) == tag && (found == nullptr || key.trust == Trust::trusted)) found = &key;
    return signer->trust == Trust::trusted ? found : nullptr;
}

KeyStatus key_status(const ChildKey* key, const Offer& offer) {
    if (key == nullptr) return KeyStatus::unknown;
    if (key->trust == Trust::trusted) return KeyStatus::trusted;
    if (key->trust == Trust::revoked) return KeyStatus::refused;
    if (!offer.bootstraps_by_itself()) return KeyStatus::manual_bootstrap_needed;
    return key->trust == Trust::failed ? KeyStatus::validation_failed : KeyStatus::bootstrap_in_progress;
}

Verdict standing(const ChildKey* key, const Offer& offer) {
    switch (key_status(key, offer)) {
    case KeyStatus::trusted: return {};
    case KeyStatus::refused:
        return {Rcode::refused, "the parent has revoked the key", KeyError::validation_failed};
    case KeyStatus::manual_bootstrap_needed:
        return {Rcode::refused, fmt::format("the parent's operator must approve {}", key_text(key->rdata)),
                KeyError::manual_bootstrap_required};
    case KeyStatus::validation_failed:
        return {Rcode::refused, "the key's validation failed: " + key->problem, KeyError::validation_failed};
    case KeyStatus::bootstrap_in_progress:
        return {Rcode::refused, "the key is not trusted yet: " + key->problem, KeyError::not_yet_trusted};
    default: return {rcode_badkey, "no key that we know has made the signature", KeyError::unknown};
    }
}

Verdict KeyEdit::present(const Bytes& rdata, const Offer& offer, std::string_view sender) {
    ChildKey* key = find(rdata);
    if (key == nullptr && !make_room()) return refusal(fail("too many keys are being validated"));
    if (key == nullptr || key->trust == Trust::failed) {
        if (key == nullptr) key = &keys.emplace_back();
        const char* problem =
            offer.bootstraps_by_itself() ? "it has yet to be validated" : "it waits for 'key approve'";
        *key = {.rdata = rdata, .since = now, .due = now, .problem = problem};
        remarks.push_back({"key-known", fmt::format("{}, from {}", key_text(rdata), sender)});
    } else if (key->trust == Trust::known && key->looks == 0) {
        key->due = now;
    } else if (key->trust == Trust::trusted) {
        // It asks for the others to go, which they will if the child has withdrawn them.
        for (ChildKey& each : keys)
            if (each.trust == Trust::trusted) each.due = now;
    }
    return key_status(key, offer) == KeyStatus::bootstrap_in_progress ? Verdict() : standing(key, offer);
}

bool KeyEdit::make_room() {
    if (std::ranges::count_if(keys, is_candidate) < most_candidates) return true;
    const auto victim = std::ranges::min_element(keys, {}, [](const ChildKey& key) {
        return std::tuple(!is_candidate(key), key.looks, key.trust == Trust::known, key.since);
    });
    if (victim->looks > 0) return false;
    drop_if([rdata = victim->rdata](const ChildKey& key) { return key.rdata == rdata; },
            "too many keys were waiting");
    return true;
}

Result<> KeyEdit::roll(const Message& update, const ChildKey& signer, const Offer& offer) {
    std::set<Bytes> wanted;
    for (const ChildKey& key : keys)
        if (key.trust == Trust::trusted) wanted.insert(key.rdata);
    for (const Record& record : update.authority) {
        if (record.rclass == RRClass::ANY) wanted.clear();
        if (record.rclass == RRClass::NONE) wanted.erase(record.rdata);
        if (record.rclass == RRClass::IN) wanted.insert(record.rdata);
    }
    if (wanted.empty()) return fail("no trusted key would be left");

    const std::string why = "at the request of " + key_text(signer.rdata);
    drop_if([&](const ChildKey& key) { return key.trust == Trust::trusted && !wanted.contains(key.rdata); },
            why);
    for (const Bytes& rdata : wanted) {
        const ChildKey* key = find(rdata);
        if (key != nullptr && key->trust == Trust::trusted) continue;
        if (key != nullptr && key->trust == Trust::revoked) return fail("{} is revoked", key_text(rdata));
        if (!offer.key_rollover) return fail("a new key must be bootstrapped");
        TRY(trust(rdata, signer.method, why));
    }
    return {};
}

Result<> KeyEdit::trust(const Bytes& rdata, BootstrapMethod method, std::string_view why) {
    TRY(check_key_rdata(rdata));
    const auto is_other = [&](const ChildKey& key) {
        return key.trust == Trust::trusted && key.rdata != rdata;
    };
    if (std::ranges::count_if(keys, is_other) >= most_trusted_keys)
        return fail("a child may have {} trusted keys at most", most_trusted_keys);
    ChildKey* key = find(rdata);
    if (key == nullptr) key = &keys.emplace_back();
    *key = {
        .rdata = rdata, .trust = Trust::trusted, .method = method, .since = now, .due = now + pace.recheck};
    remarks.push_back({"key-trusted", fmt::format("{}, {}", key_text(rdata), why)});
    return {};
}

void KeyEdit::revoke(ChildKey& key) {
    if (key.trust == Trust::revoked) return;
    key = {.rdata = key.rdata, .trust = Trust::revoked, .since = now};
    remarks.push_back({"key-revoked", key_text(key.rdata) + ", by the operator"});
}

void KeyEdit::drop_if(const std::function<bool(const ChildKey&)>& condition, std::string_view why) {
    for (const ChildKey& key : keys)
        if (condition(key))
            remarks.push_back({"key-dropped", fmt::format("{}, {}", key_text(key.rdata), why)});
    std::erase_if(keys, condition);
}

ChildKey* KeyEdit::find(ByteView rdata) {
    const auto key =
        std::ranges::find_if(keys, [&](const ChildKey& each) { return same_bytes(each.rdata, rdata); });
    return key != keys.end() ? &*key : nullptr;
}

} // namespace hsync::agent::receiver
