#include "signer/signing/nsec3_chain.h"

#include "common/base/encoding.h"
#include "signer/signing/denial_records.h"

#include <algorithm>

namespace hsync::signer {
namespace {

class Nsec3Maker {
public:
    explicit Nsec3Maker(const ZonePlan& plan)
        : plan_(plan),
          head_(plan.nsec3.value_or(Nsec3Parameters()).rdata(plan.opt_out ? nsec3_opt_out_flag : 0)) {
        put_u8(head_, std::tuple_size_v<Nsec3Hash>);
    }

    /// sign_zone has made sure that the origin leaves room.
    Name owner(const HashedName& name) const { return *nsec3_owner(name.hash, plan_.origin); }

    Node make(const HashedName& name, const Nsec3Hash& next) const {
        return make(owner(name), next, nsec3_bitmap(name.content, name.standing));
    }

    Node relink(const Node& node, NameView next) const {
        const Bytes rdata = node.rdatas(RRType::NSEC3).front();
        return make(node.owner(), *from_base32hex(next.first_label()),
                    ByteView(rdata).subspan(head_.size() + std::tuple_size_v<Nsec3Hash>));
    }

private:
    Node make(NameView owner, ByteView next, ByteView bitmap) const {
        thread_local Bytes rdata;
        thread_local NodeBuilder builder;
        rdata = head_;
        put_bytes(rdata, next);
        put_bytes(rdata, bitmap);
        builder.reset(owner);
        return builder.add(RRType::NSEC3, plan_.denial_ttl, rdata).build();
    }

    const ZonePlan& plan_;
    /// The RDATA up to the next hash.
    Bytes head_;
};

Error collision(NameView name) {
    return fail("{} has the same NSEC3 hash as another name; change the NSEC3 salt", name);
}

Node ring_before(const NodeTree& ring, NameView owner) {
    const NodeTree::Cursor cursor = ring.before(owner);
    return cursor ? *cursor : *ring.last();
}

Node ring_after(const NodeTree& ring, NameView owner) {
    NodeTree::Cursor cursor = ring.lower_bound(owner);
    return ++cursor ? *cursor : *ring.begin();
}

} // namespace

Result<NodeTree> sign_nsec3_chain(const ZonePlan& plan, const NodeTree& previous,
                                  std::vector<HashedName> names) {
    std::ranges::sort(names, {}, &HashedName::hash);
    if (const auto twin = std::ranges::adjacent_find(names, {}, &HashedName::hash); twin != names.end())
        return collision(twin->name);
    const Nsec3Maker maker(plan);
    std::vector<Node> nodes = TRY(sign_drafts(plan, previous, names.size(), [&](size_t index) {
        return Draft{maker.make(names[index], names[(index + 1) % names.size()].hash)};
    }));
    return successor_tree(previous, std::move(nodes));
}

Result<NodeTree> edit_nsec3_chain(const ZonePlan& plan, const NodeTree& previous, const Nsec3Edits& edits) {
    const Nsec3Maker maker(plan);
    NodeTree ring = previous;
    std::set<Name> touched = edits.due;
    const auto put = [&](const HashedName& name) {
        ring.set(maker.owner(name), maker.make(name, {}));
        touched.insert(maker.owner(name));
    };
    for (const HashedName& name : edits.removed) {
        ring.set(maker.owner(name), {});
        touched.erase(maker.owner(name));
    }
    for (const HashedName& name : edits.added) {
        if (ring.find(maker.owner(name))) return collision(name.name);
        put(name);
    }
    std::ranges::for_each(edits.changed, put);
    for (const auto* names : {&edits.removed, &edits.added})
        for (const HashedName& name : *names)
            touched.insert(ring_before(ring, maker.owner(name)).owner());

    const std::vector<NameView> owners(touched.begin(), touched.end());
    const std::vector<Node> nodes = TRY(sign_drafts(plan, previous, owners.size(), [&](size_t index) {
        return Draft{maker.relink(ring.find(owners[index]), ring_after(ring, owners[index]).owner())};
    }));
    return with_nodes(std::move(ring), nodes);
}

} // namespace hsync::signer
