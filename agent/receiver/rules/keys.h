#pragma once

#include "agent/receiver/rules/policy.h"
#include "agent/receiver/rules/update.h"

#include <functional>

/// The SIG(0) keys of one child. Several may be trusted at once, since each provider has its own.
namespace hsync::agent::receiver {

enum class Trust : uint8_t { known, trusted, failed, revoked };
std::string_view trust_word(Trust trust);
Result<Trust> parse_trust(std::string_view word);

struct ChildKey {
    Bytes rdata;
    Trust trust = Trust::known;
    /// How it came to be trusted. A key that another vouched for has that one's method.
    BootstrapMethod method = BootstrapMethod::manual;
    Time since;
    /// When it is next compared with what the child publishes.
    Time due;
    unsigned misses = 0;
    /// How often in a row the method `unsigned` has seen it.
    unsigned looks = 0;
    /// Why it is not trusted.
    std::string problem;

    bool operator==(const ChildKey&) const = default;
};

inline bool is_candidate(const ChildKey& key) {
    return key.trust == Trust::known || key.trust == Trust::failed;
}

/// Unlike the tag, it cannot be made to match another key's.
std::string key_id(ByteView rdata);
/// "key TAG (ID)"
std::string key_text(ByteView rdata);

/// A line for the audit log.
struct Remark {
    std::string event;
    std::string detail;
};

/// Null if none of the keys made the signature.
const ChildKey* signer_among(const std::vector<ChildKey>& keys, const Sig0& sig0);
/// The key that a KeyState inquiry is about, or null. Only a trusted key may ask about another.
const ChildKey* asked_about(const std::vector<ChildKey>& keys, const Sig0& sig0, uint16_t tag);
/// Succeeds for a trusted key, and otherwise says what the child should do. `key` may be null.
Verdict standing(const ChildKey* key, const Offer& offer);
/// The same for the KeyState option.
KeyStatus key_status(const ChildKey* key, const Offer& offer);

/// One change to a copy of a child's keys, with what the audit log should say of it.
class KeyEdit {
public:
    KeyEdit(std::vector<ChildKey> keys, const Pace& pace, Time now)
        : keys(std::move(keys)), pace(pace), now(now) {}

    /// A self-signed bootstrap. It never takes trust from a key.
    Verdict present(const Bytes& rdata, const Offer& offer, std::string_view sender);
    /// An UPDATE of the KEY RRset that a trusted key has signed. After a failure the edit is to be dropped.
    Result<> roll(const Message& update, const ChildKey& signer, const Offer& offer);

    /// Adds the key if it is new.
    Result<> trust(const Bytes& rdata, BootstrapMethod method, std::string_view why);
    /// The key stays on record, so that it cannot bootstrap again.
    void revoke(ChildKey& key);
    void drop_if(const std::function<bool(const ChildKey&)>& condition, std::string_view why);
    ChildKey* find(ByteView rdata);

    std::vector<ChildKey> keys;
    std::vector<Remark> remarks;
    const Pace pace;
    const Time now;

private:
    bool make_room();
};

} // namespace hsync::agent::receiver
