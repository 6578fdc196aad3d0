#pragma once

#include "common/dns/record.h"

#include <atomic>

namespace hsync {

/// Walks items packed back to back. `Item::size_at` gives an item's length and `Item::at` its value.
template <class Item>
class PackedRange {
public:
    struct Iterator {
        const uint8_t* position;
        auto operator*() const { return Item::at(position); }
        Iterator& operator++() {
            position += Item::size_at(position);
            return *this;
        }
        bool operator==(const Iterator&) const = default;
    };

    explicit PackedRange(ByteView packed) : packed_(packed) {}
    Iterator begin() const { return {packed_.data()}; }
    Iterator end() const { return {packed_.data() + packed_.size()}; }

private:
    ByteView packed_;
};

/// An RRset inside a Node, valid while that lives: type, TTL, length, then each RDATA behind its length, in
/// canonical order. RRSIGs form one RRset for each type that they cover. Never empty.
class RRsetView {
public:
    static constexpr size_t header_size = 10;
    static RRsetView at(const uint8_t* start) { return RRsetView(start); }
    static size_t size_at(const uint8_t* start) { return header_size + load_u32(start + 6); }

    RRType type() const { return RRType{load_u16(start_)}; }
    /// NONE unless this is an RRSIG RRset.
    RRType covered() const {
        return type() == RRType::RRSIG ? RRType{load_u16(first().data())} : RRType::NONE;
    }
    uint32_t ttl() const { return load_u32(start_ + 2); }
    ByteView first() const { return Rdata::at(start_ + header_size); }
    size_t count() const;
    bool contains(ByteView rdata) const;

    struct Rdata {
        static ByteView at(const uint8_t* start) { return {start + 2, load_u16(start)}; }
        static size_t size_at(const uint8_t* start) { return 2U + load_u16(start); }
    };
    PackedRange<Rdata> rdatas() const { return PackedRange<Rdata>(bytes().subspan(header_size)); }
    std::vector<Record> records(const Name& owner) const;

    ByteView bytes() const { return {start_, size_at(start_)}; }
    /// The same TTL and the same octets.
    bool operator==(const RRsetView& other) const { return same_bytes(bytes(), other.bytes()); }

private:
    explicit RRsetView(const uint8_t* start) : start_(start) {}
    const uint8_t* start_;
};

/// All records of one owner name, immutable and in one allocation that copies share.
/// A default Node is null: it is false, and has no RRsets and no owner.
class Node {
public:
    Node() = default;
    Node(const Node& other) noexcept;
    Node(Node&& other) noexcept : block_(std::exchange(other.block_, nullptr)) {}
    Node& operator=(Node other) noexcept {
        std::swap(block_, other.block_);
        return *this;
    }
    ~Node();

    /// The reverse of `bytes()`, for what comes from disk.
    static Result<Node> from_bytes(ByteView bytes);
    ByteView bytes() const {
        return block_ != nullptr ? ByteView(reinterpret_cast<const uint8_t*>(block_ + 1), block_->size)
                                 : ByteView();
    }

    explicit operator bool() const { return block_ != nullptr; }
    NameView owner() const { return NameView::trusted(bytes().subspan(1, bytes()[0])); }
    /// In order of type, and RRSIGs in order of the type covered.
    PackedRange<RRsetView> rrsets() const {
        return PackedRange<RRsetView>(block_ != nullptr ? bytes().subspan(1U + bytes()[0]) : ByteView());
    }
    std::optional<RRsetView> find(RRType type, RRType covered = RRType::NONE) const;
    std::optional<RRsetView> signatures(RRType covered) const { return find(RRType::RRSIG, covered); }
    bool has(RRType type) const { return find(type).has_value(); }
    /// Copies; empty if the node lacks the type.
    std::vector<Bytes> rdatas(RRType type) const;
    std::vector<Record> records() const;
    size_t record_count() const;

    /// The same spelling, TTLs and octets.
    bool operator==(const Node& other) const {
        return block_ == other.block_ || same_bytes(bytes(), other.bytes());
    }

private:
    friend class NodeBuilder;
    struct Block {
        std::atomic<uint32_t> references;
        uint32_t size;
    };
    explicit Node(ByteView bytes);
    Block* block_ = nullptr;
};

/// Collects records for a Node. It copies what it is given, and can be reused without allocating again.
class NodeBuilder {
public:
    NodeBuilder() = default;
    explicit NodeBuilder(NameView owner) { reset(owner); }
    /// Starts with all that the node has.
    explicit NodeBuilder(const Node& node);
    void reset(NameView owner);

    /// `rdata` must pass is_valid_rdata. Duplicates count once, and an RRset gets the lowest TTL given.
    NodeBuilder& add(RRType type, uint32_t ttl, ByteView rdata);
    NodeBuilder& add(RRsetView rrset);
    /// For RRSIG, this removes all of them.
    NodeBuilder& remove(RRType type);
    NodeBuilder& remove_signatures(RRType covered);
    /// Replaces the RRset; with no RDATA it removes it.
    NodeBuilder& set(RRType type, uint32_t ttl, const std::vector<Bytes>& rdatas);

    /// A null Node if there is no record.
    Node build();

private:
    struct Entry {
        RRType type;
        RRType covered;
        uint32_t ttl;
        uint32_t offset;
        uint32_t size;
    };
    ByteView rdata_of(const Entry& entry) const { return ByteView(data_).subspan(entry.offset, entry.size); }
    void sort_entries();

    /// The owner's length and name, then each entry's RDATA.
    Bytes data_{1, 0};
    std::vector<Entry> entries_;
    Bytes packed_;
};

} // namespace hsync
