#pragma once

#include "common/dns/nsec3.h"
#include "signer/checks/structure.h"

namespace hsync::signer {

/// The rules for one name or one link of a signed zone. Any thread may use it.
class Inspector {
public:
    Inspector(const Zone& zone, const Expectation& expected);

    bool is_delegation(const Node& node) const;
    /// A delegation or a DNAME.
    bool is_cut(const Node& node) const;
    /// The highest cut that hides the name, or a null Node.
    Node cut_above(NameView name) const;

    /// NSEC3PARAM and NSEC3 records are there if and only if they should be.
    Result<> check_denial_kind() const;
    /// Its signatures, and its NSEC but for the link.
    Result<> check_node(const Node& node, bool hidden) const;
    Result<> check_nsec_link(const Node& node) const;
    /// The root if the node has no NSEC.
    static NameView nsec_next(const Node& node);

    Result<Name> hashed_owner(NameView name) const;
    /// `node` is null for an empty non-terminal.
    bool needs_nsec3(const Node& node) const;
    /// The name has an NSEC3, which lists its types.
    Result<> check_nsec3_of(NameView name, const Node& node) const;
    /// Its parameters, its signatures, and its link to the record that follows.
    Result<> check_nsec3_record(const Node& node, const Node& following) const;
    ByteView nsec3_types(const Node& node) const;

private:
    struct Key {
        uint16_t tag;
        uint8_t algorithm;
        bool signs_keys;
        bool signs_data;
    };

    Result<> check_signatures(const Node& node, bool hidden) const;
    Result<> check_rrset_signatures(const Node& node, RRsetView rrset) const;
    Result<> check_bitmap(NameView name, const Node& node, ByteView bitmap) const;

    const Zone& zone_;
    Time now_;
    std::vector<Key> keys_;
    bool uses_nsec3_ = false;
    bool opt_out_ = false;
    Nsec3Parameters parameters_;
    /// How each NSEC3's RDATA starts.
    Bytes nsec3_head_;
};

} // namespace hsync::signer
