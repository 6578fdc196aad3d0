#pragma once

#include "common/dns/rdata.h"
#include "common/zone/node_tree.h"

namespace hsync {

/// One version of a zone. It is a value: copying is O(1), and changing a copy leaves the original alone.
/// The apex always has exactly one SOA. Empty non-terminals have no node.
struct Zone {
    Name origin;
    NodeTree nodes;
    /// NSEC3 records and their signatures, apart so that a hash's neighbours are found in O(log n).
    NodeTree nsec3;

    Node apex() const { return nodes.find(origin); }
    Record soa_record() const;
    Soa soa() const;
    uint32_t serial() const { return soa().serial; }
    void set_serial(uint32_t serial);

    /// The SOA has a signature.
    bool is_signed() const { return apex().signatures(RRType::SOA).has_value(); }
    size_t byte_size() const { return nodes.byte_size() + nsec3.byte_size(); }
    /// SOA first. For small zones and tests: it copies everything.
    std::vector<Record> records() const;

    bool is_copy_of(const Zone& other) const {
        return nodes.is_copy_of(other.nodes) && nsec3.is_copy_of(other.nsec3);
    }
};

/// Equal in everything but, perhaps, the serial.
bool same_but_for_serial(const Zone& a, const Zone& b);

/// The serial for a changed output: `wanted` if that is later than `previous`, else the next one.
uint32_t next_serial(uint32_t wanted, std::optional<uint32_t> previous);

/// `zone` as the successor of `previous`: with that one's serial if nothing else differs and its own is not
/// later, else with next_serial.
Zone with_forward_serial(Zone zone, const std::optional<Zone>& previous);

/// Builds a Zone from records in any order. Records outside the origin are dropped and counted.
class ZoneBuilder {
public:
    explicit ZoneBuilder(Name origin) : origin_(std::move(origin)) {}

    void add(const Record& record);
    size_t out_of_zone() const { return out_of_zone_; }
    /// Fails unless the apex has exactly one SOA.
    Result<Zone> finish();
    /// For a collection of records that is no zone, such as one side of a Changeset.
    Zone finish_unchecked();

private:
    /// Consecutive records of one owner become one Node at once, which keeps a transfer's memory small.
    struct Collector {
        void add(const Record& record);
        void flush();
        NodeTree finish();

        std::optional<Name> owner;
        NodeBuilder current;
        std::vector<Node> nodes;
    };

    Name origin_;
    Collector plain_;
    Collector nsec3_;
    size_t out_of_zone_ = 0;
};

Result<Zone> make_zone(NameView origin, const std::vector<Record>& records);

} // namespace hsync
