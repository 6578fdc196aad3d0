#include "common/zone/node.h"

#include "common/dns/rdata.h"

#include <algorithm>
#include <cstring>

namespace hsync {
namespace {

bool is_packed_rrset(RRType type, ByteView rdatas) {
    Reader reader(rdatas);
    do {
        if (!is_valid_rdata(type, reader.take(reader.u16()))) return false;
    } while (!reader.rest().empty());
    return reader.ok();
}

} // namespace

size_t RRsetView::count() const {
    size_t count = 0;
    for ([[maybe_unused]] const ByteView rdata : rdatas())
        ++count;
    return count;
}

bool RRsetView::contains(ByteView rdata) const {
    for (const ByteView own : rdatas())
        if (own.size() == rdata.size() && std::is_eq(compare_rdata(type(), own, rdata))) return true;
    return false;
}

std::vector<Record> RRsetView::records(const Name& owner) const {
    std::vector<Record> records;
    for (const ByteView rdata : rdatas())
        records.push_back({owner, type(), ttl(), to_bytes(rdata)});
    return records;
}

Node::Node(ByteView bytes) {
    void* memory = ::operator new(sizeof(Block) + bytes.size());
    std::memcpy(static_cast<uint8_t*>(memory) + sizeof(Block), bytes.data(), bytes.size());
    block_ = new (memory) Block{1, static_cast<uint32_t>(bytes.size())};
}

Node::Node(const Node& other) noexcept : block_(other.block_) {
    if (block_ != nullptr) block_->references.fetch_add(1, std::memory_order_relaxed);
}

Node::~Node() {
    if (block_ != nullptr && block_->references.fetch_sub(1, std::memory_order_acq_rel) == 1)
        ::operator delete(block_);
}

Result<Node> Node::from_bytes(ByteView bytes) {
    Reader reader(bytes);
    const size_t owner_size = reader.u8();
    const auto owner = NameView::read(reader);
    if (!owner || owner->wire().size() != owner_size) return fail("a stored name is damaged");
    do {
        const RRType type{reader.u16()};
        reader.u32();
        if (!is_packed_rrset(type, reader.take(reader.u32())))
            return fail("the stored records of {} are damaged", *owner);
    } while (!reader.rest().empty());
    return Node(bytes);
}

std::optional<RRsetView> Node::find(RRType type, RRType covered) const {
    for (const RRsetView rrset : rrsets())
        if (rrset.type() == type && rrset.covered() == covered) return rrset;
    return std::nullopt;
}

std::vector<Bytes> Node::rdatas(RRType type) const {
    std::vector<Bytes> copies;
    for (const RRsetView rrset : rrsets()) {
        if (rrset.type() != type) continue;
        for (const ByteView rdata : rrset.rdatas())
            copies.push_back(to_bytes(rdata));
    }
    return copies;
}

std::vector<Record> Node::records() const {
    std::vector<Record> all;
    if (!*this) return all;
    const Name name = owner();
    for (const RRsetView rrset : rrsets())
        std::ranges::move(rrset.records(name), std::back_inserter(all));
    return all;
}

size_t Node::record_count() const {
    size_t count = 0;
    for (const RRsetView rrset : rrsets())
        count += rrset.count();
    return count;
}

NodeBuilder::NodeBuilder(const Node& node) : NodeBuilder(node.owner()) {
    for (const RRsetView rrset : node.rrsets())
        add(rrset);
}

void NodeBuilder::reset(NameView owner) {
    entries_.clear();
    data_.clear();
    put_u8(data_, owner.wire().size());
    put_bytes(data_, owner.wire());
}

NodeBuilder& NodeBuilder::add(RRType type, uint32_t ttl, ByteView rdata) {
    const RRType covered = type == RRType::RRSIG ? RRType{Reader(rdata).u16()} : RRType::NONE;
    entries_.push_back(
        {type, covered, ttl, static_cast<uint32_t>(data_.size()), static_cast<uint32_t>(rdata.size())});
    put_bytes(data_, rdata);
    return *this;
}

NodeBuilder& NodeBuilder::add(RRsetView rrset) {
    for (const ByteView rdata : rrset.rdatas())
        add(rrset.type(), rrset.ttl(), rdata);
    return *this;
}

NodeBuilder& NodeBuilder::remove(RRType type) {
    std::erase_if(entries_, [&](const Entry& entry) { return entry.type == type; });
    return *this;
}

NodeBuilder& NodeBuilder::remove_signatures(RRType covered) {
    std::erase_if(entries_, [&](const Entry& entry) {
        return entry.type == RRType::RRSIG && entry.covered == covered;
    });
    return *this;
}

NodeBuilder& NodeBuilder::set(RRType type, uint32_t ttl, const std::vector<Bytes>& rdatas) {
    remove(type);
    for (const Bytes& rdata : rdatas)
        add(type, ttl, rdata);
    return *this;
}

void NodeBuilder::sort_entries() {
    std::ranges::sort(entries_, [&](const Entry& a, const Entry& b) {
        if (a.type != b.type) return a.type < b.type;
        if (a.covered != b.covered) return a.covered < b.covered;
        const auto order = compare_rdata(a.type, rdata_of(a), rdata_of(b));
        // Of two spellings of one record, the one added last comes first, and is kept.
        return std::is_eq(order) ? a.offset > b.offset : std::is_lt(order);
    });
}

Node NodeBuilder::build() {
    if (entries_.empty()) return {};
    sort_entries();
    packed_.assign(data_.begin(), data_.begin() + 1 + data_[0]);
    size_t header = 0;
    const Entry* previous = nullptr;
    for (const Entry& entry : entries_) {
        const bool same_rrset =
            previous != nullptr && previous->type == entry.type && previous->covered == entry.covered;
        if (!same_rrset) {
            header = packed_.size();
            packed_.resize(header + RRsetView::header_size);
            store_u16(&packed_[header], static_cast<size_t>(entry.type));
        }
        store_u32(&packed_[header + 2],
                  same_rrset ? std::min(entry.ttl, load_u32(&packed_[header + 2])) : entry.ttl);
        if (same_rrset && previous->size == entry.size &&
            std::is_eq(compare_rdata(entry.type, rdata_of(*previous), rdata_of(entry))))
            continue;
        put_u16(packed_, entry.size);
        put_bytes(packed_, rdata_of(entry));
        store_u32(&packed_[header + 6], packed_.size() - header - RRsetView::header_size);
        previous = &entry;
    }
    return Node(packed_);
}

} // namespace hsync
