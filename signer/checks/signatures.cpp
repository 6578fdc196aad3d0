#include "signer/checks/signatures.h"

#include "common/base/batches.h"
#include "common/crypto/rrsig.h"

#include <algorithm>

namespace hsync::signer {
namespace {

Result<> check_published(const Node& apex, const std::vector<SigningKey>& keys) {
    const std::optional<RRsetView> dnskeys = apex.find(RRType::DNSKEY);
    const auto is_published = [&](const SigningKey& key) { return dnskeys && dnskeys->contains(key.dnskey); };
    for (const SigningKey& key : keys) {
        for (const auto job : {&SigningKey::signs_keys, &SigningKey::signs_data}) {
            const auto stands_in = [&](const SigningKey& other) {
                return other.*job && dnskey_algorithm(other.dnskey) != dnskey_algorithm(key.dnskey) &&
                       is_published(other);
            };
            if (key.*job && !is_published(key) && std::ranges::none_of(keys, stands_in))
                return fail("key {} signs, but is not in the DNSKEY RRset", key_tag(key.dnskey));
        }
    }
    return {};
}

class SignatureSample {
public:
    SignatureSample(NameView origin, Scrutiny scrutiny) : origin_(origin), scrutiny_(scrutiny) {}

    void add_key(const SigningKey& key) { keys_.push_back({key, key_tag(key.dnskey)}); }

    void add_new(const Node& before, const Node& after) {
        for (const RRsetView signatures : after.rrsets()) {
            if (signatures.type() != RRType::RRSIG) continue;
            // An old signature over changed data is as much in doubt as a new one.
            const RRType type = signatures.covered();
            const auto old = before.find(type) == after.find(type) ? before.signatures(type) : std::nullopt;
            for (const ByteView rdata : signatures.rdatas())
                if (!old || !old->contains(rdata)) consider(after, rdata);
        }
    }

    Result<size_t> verify() {
        for (Key& key : keys_)
            if (std::ranges::count(chosen_, &key, &Choice::key) > 0)
                key.verifier = TRY(Verifier::from_dnskey(key.signing.dnskey));
        TRY(in_batches(chosen_.size(), [&](size_t begin, size_t end) -> Result<> {
            for (size_t index = begin; index < end; ++index)
                TRY(verify(chosen_[index]));
            return {};
        }));
        return total_;
    }

private:
    struct Key {
        const SigningKey& signing;
        uint16_t tag;
        /// Only if it has made a chosen signature, since a verifier costs about as much as using it.
        std::optional<Verifier> verifier;
        size_t seen = 0;
    };
    struct Choice {
        Node node;
        ByteView rdata;
        /// Null if no key of ours fits.
        const Key* key;
    };

    void consider(const Node& node, ByteView rdata) {
        constexpr size_t stride = 200;
        ++total_;
        const Rrsig rrsig = Rrsig::read(rdata);
        const bool over_keys = is_key_type(rrsig.covered) && node.owner() == origin_;
        const auto key = std::ranges::find_if(keys_, [&](const Key& each) {
            return each.tag == rrsig.tag && dnskey_algorithm(each.signing.dnskey) == rrsig.algorithm &&
                   (over_keys ? each.signing.signs_keys : each.signing.signs_data);
        });
        if (key == keys_.end()) {
            chosen_.push_back({node, rdata, nullptr});
            return;
        }
        const bool always = scrutiny_ == Scrutiny::all || over_keys || rrsig.covered == RRType::SOA;
        if (!always) ++key->seen;
        if (always || key->seen <= 2 || key->seen % stride == 0) chosen_.push_back({node, rdata, &*key});
    }

    static Result<> verify(const Choice& choice) {
        const Rrsig rrsig = Rrsig::read(choice.rdata);
        const std::optional<RRsetView> rrset = choice.node.find(rrsig.covered);
        if (choice.key != nullptr && choice.key->verifier && rrset &&
            rrsig.verifies(*choice.key->verifier, choice.node.owner(), *rrset))
            return {};
        return fail("the signature of {} {} by key {} does not verify against the DNSKEY",
                    choice.node.owner(), to_text(rrsig.covered), rrsig.tag);
    }

    NameView origin_;
    Scrutiny scrutiny_;
    std::vector<Key> keys_;
    std::vector<Choice> chosen_;
    size_t total_ = 0;
};

} // namespace

Result<size_t> verify_new_signatures(const Zone& before, const Zone& after,
                                     const std::vector<SigningKey>& keys, Scrutiny scrutiny) {
    TRY(check_published(after.apex(), keys));
    SignatureSample sample(after.origin, scrutiny);
    for (const SigningKey& key : keys)
        sample.add_key(key);
    const auto add_new = [&](const Node& old_node, const Node& new_node) {
        sample.add_new(old_node, new_node);
    };
    NodeTree::compare(before.nodes, after.nodes, add_new);
    NodeTree::compare(before.nsec3, after.nsec3, add_new);
    return sample.verify();
}

} // namespace hsync::signer
