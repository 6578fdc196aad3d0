#include "signer/signing/node_signer.h"

#include "common/base/batches.h"
#include "common/base/text.h"
#include "common/crypto/rrsig.h"

#include <map>
#include <mutex>
#include <thread>

namespace hsync::signer {
namespace {

/// The same for all RRsets of a name, so that they are refreshed together. FNV-1a needs no random source.
Seconds jitter_for(const ZonePlan& plan, NameView owner) {
    constexpr uint64_t prime = 0x100000001b3;
    uint64_t hash = (0xcbf29ce484222325 ^ to_signature_time(plan.now)) * prime;
    for (const uint8_t octet : owner.wire())
        hash = (hash ^ ascii_lower(octet)) * prime;
    return Seconds((hash ^ hash >> 32) % static_cast<uint64_t>(plan.options.jitter.count() + 1));
}

/// One thread's contexts and buffers.
class NodeSigner {
public:
    NodeSigner(const ZonePlan& plan, bool is_bulk)
        : plan_(plan), is_bulk_(is_bulk), contexts_(plan.keys.size()) {}

    Result<Node> sign(const Draft& draft, const Node& previous) {
        bool has_signatures = false;
        builder_.reset(draft.node.owner());
        for (const RRsetView rrset : draft.node.rrsets()) {
            builder_.add(rrset);
            if (!is_to_be_signed(rrset.type(), draft.standing)) continue;
            TRY(add_signatures(draft.node.owner(), rrset, previous));
            has_signatures = true;
        }
        const Node node = has_signatures ? builder_.build() : draft.node;
        return node == previous ? previous : node;
    }

private:
    static bool is_to_be_signed(RRType type, Standing standing) {
        if (standing == Standing::delegation) return type == RRType::DS || type == RRType::NSEC;
        return standing == Standing::authoritative;
    }

    Result<> add_signatures(NameView owner, RRsetView rrset, const Node& previous) {
        const bool holds_keys = is_key_type(rrset.type()) && owner == plan_.origin;
        for (size_t index = 0; index < plan_.keys.size(); ++index) {
            const PlannedKey& key = plan_.keys[index];
            if (!(holds_keys ? key.signs_keys : key.signs_data)) continue;
            const bool may_keep = holds_keys ? key.keeps_key_signatures : key.keeps_data_signatures;
            ByteView rdata = may_keep ? good_signature(previous, rrset, key) : ByteView();
            if (rdata.empty()) {
                if (const Result<> made = make_signature(owner, rrset, index); !made)
                    return fail("cannot sign {} {} with key {}: {}", owner, to_text(rrset.type()), key.tag,
                                made.error().message);
                rdata = rdata_;
            }
            builder_.add(RRType::RRSIG, rrset.ttl(), rdata);
        }
        return {};
    }

    /// Empty if there is none to keep.
    ByteView good_signature(const Node& previous, RRsetView rrset, const PlannedKey& key) const {
        const std::optional<RRsetView> signatures = previous.signatures(rrset.type());
        if (!signatures || previous.find(rrset.type()) != rrset) return {};
        for (const ByteView rdata : signatures->rdatas()) {
            const Rrsig rrsig = Rrsig::read(rdata);
            if (rrsig.tag == key.tag && Algorithm{rrsig.algorithm} == key.key->algorithm() &&
                from_signature_time(rrsig.inception, plan_.now) <= plan_.now &&
                from_signature_time(rrsig.expiration, plan_.now) > plan_.replace_until)
                return rdata;
        }
        return {};
    }

    /// Leaves it in `rdata_`.
    Result<> make_signature(NameView owner, RRsetView rrset, size_t key_index) {
        const PlannedKey& key = plan_.keys[key_index];
        std::unique_ptr<SigningContext>& context = contexts_[key_index];
        if (!context) context = TRY(is_bulk_ && key.signs_data ? key.key->open_for_bulk() : key.key->open());
        const Rrsig rrsig{
            .covered = rrset.type(),
            .algorithm = static_cast<uint8_t>(key.key->algorithm()),
            .labels = signed_labels(owner),
            .original_ttl = rrset.ttl(),
            .expiration = to_signature_time(plan_.now + plan_.options.lifetime - jitter_for(plan_, owner)),
            .inception = to_signature_time(plan_.now - plan_.options.inception_offset),
            .tag = key.tag,
            .signer = plan_.origin};
        signed_data_.clear();
        rrsig.put_signed_data(signed_data_, owner, rrset);
        rdata_.clear();
        rrsig.put_head(rdata_);
        return context->sign(signed_data_, rdata_);
    }

    const ZonePlan& plan_;
    bool is_bulk_;
    std::vector<std::unique_ptr<SigningContext>> contexts_;
    NodeBuilder builder_;
    Bytes signed_data_;
    Bytes rdata_;
};

/// A NodeSigner for each thread that asks.
class ThreadSigners {
public:
    ThreadSigners(const ZonePlan& plan, bool is_bulk) : plan_(plan), is_bulk_(is_bulk) {}

    NodeSigner& mine() {
        const std::scoped_lock lock(mutex_);
        return signers_.try_emplace(std::this_thread::get_id(), plan_, is_bulk_).first->second;
    }

private:
    const ZonePlan& plan_;
    bool is_bulk_;
    std::mutex mutex_;
    std::map<std::thread::id, NodeSigner> signers_;
};

} // namespace

Result<std::vector<Node>> sign_drafts(const ZonePlan& plan, const NodeTree& previous, size_t count,
                                      const std::function<Draft(size_t)>& make_draft) {
    std::vector<Node> nodes(count);
    if (plan.meter) plan.meter->due += count;
    constexpr size_t bulk = 20'000;
    ThreadSigners signers(plan, count >= bulk);
    TRY(in_batches(count, [&](size_t begin, size_t end) -> Result<> {
        NodeSigner& signer = signers.mine();
        for (size_t index = begin; index < end; ++index) {
            const Draft draft = make_draft(index);
            nodes[index] = TRY(signer.sign(draft, previous.find(draft.node.owner())));
        }
        if (plan.meter) plan.meter->done += end - begin;
        return {};
    }));
    return nodes;
}

NodeTree with_nodes(NodeTree tree, const std::vector<Node>& nodes) {
    for (const Node& node : nodes)
        tree.set(node.owner(), node);
    return tree;
}

NodeTree successor_tree(const NodeTree& previous, std::vector<Node> nodes) {
    NodeTree fresh = NodeTree::from_sorted(std::move(nodes));
    if (previous.empty()) return fresh;
    NodeTree edited = previous;
    size_t edits = 0;
    const size_t most_edits = fresh.size() / 16;
    NodeTree::compare(previous, fresh, [&](const Node& before, const Node& after) {
        if (++edits <= most_edits) edited.set((after ? after : before).owner(), after);
    });
    return edits <= most_edits ? edited : fresh;
}

} // namespace hsync::signer
