#pragma once

#include "common/dns/nsec3.h"
#include "common/zone/zone.h"

namespace hsync {

/// Picks the NSEC or NSEC3 records that an answer needs (RFC 4035 3.1.3, RFC 5155 7.2).
class Proofs {
public:
    explicit Proofs(const Zone& zone);

    /// The name exists, but lacks a type.
    void no_data(NameView name);
    /// `encloser` is the closest ancestor that exists.
    void no_name(NameView name, NameView encloser);
    void wildcard_answer(NameView name, NameView encloser);
    void wildcard_no_data(NameView name, NameView encloser);

    /// Each record once, with its signatures.
    std::vector<Record> records() const;

private:
    /// The record that matches or covers the name.
    void add(NameView name);
    void add_nsec(NameView name);
    /// True if a record matches.
    bool add_nsec3(NameView name, const Nsec3Parameters& parameters, bool match_only);
    NameView add_encloser(NameView name, NameView encloser);
    void add_wildcard_of(NameView encloser);
    void keep(const Node& node);

    const Zone& zone_;
    std::optional<Nsec3Parameters> nsec3_;
    std::vector<Node> nodes_;
};

} // namespace hsync
