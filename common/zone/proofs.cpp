#include "common/zone/proofs.h"

#include <algorithm>

namespace hsync {
namespace {

NameView next_closer(NameView name, NameView encloser) {
    while (name.parent().is_below(encloser))
        name = name.parent();
    return name;
}

/// A relayed zone may hold a second chain while its signer changes parameters.
bool is_in_chain(const Node& node, const Nsec3Parameters& parameters) {
    const std::optional<RRsetView> rrset = node.find(RRType::NSEC3);
    if (!rrset) return false;
    Reader reader(rrset->first());
    return Nsec3Parameters::read(reader) == parameters;
}

Node last_in_chain(NodeTree::Cursor from, const Nsec3Parameters& parameters) {
    while (from && !is_in_chain(*from, parameters))
        --from;
    return from ? *from : Node();
}

} // namespace

Proofs::Proofs(const Zone& zone) : zone_(zone) {
    if (zone.nsec3.empty()) return;
    for (const Bytes& rdata : zone.apex().rdatas(RRType::NSEC3PARAM)) {
        Reader reader(rdata);
        std::optional<Nsec3Parameters> parameters = Nsec3Parameters::read(reader);
        if (parameters && rdata[1] == 0) nsec3_ = std::move(parameters);
    }
}

void Proofs::no_data(NameView name) {
    if (nsec3_)
        add_encloser(name, name);
    else
        add(name);
}

void Proofs::no_name(NameView name, NameView encloser) {
    add_wildcard_of(add_encloser(name, encloser));
}

void Proofs::wildcard_answer(NameView name, NameView encloser) {
    add(nsec3_ ? next_closer(name, encloser) : name);
}

void Proofs::wildcard_no_data(NameView name, NameView encloser) {
    add_encloser(name, encloser);
    add_wildcard_of(encloser);
}

/// Returns the closest provable encloser, which under opt-out may be above the real one.
NameView Proofs::add_encloser(NameView name, NameView encloser) {
    if (!nsec3_) {
        add(name);
        return encloser;
    }
    while (!add_nsec3(encloser, *nsec3_, true) && encloser != zone_.origin)
        encloser = encloser.parent();
    if (encloser != name) add(next_closer(name, encloser));
    return encloser;
}

void Proofs::add_wildcard_of(NameView encloser) {
    if (const Result<Name> wildcard = encloser.child("*")) add(*wildcard);
}

void Proofs::add(NameView name) {
    if (nsec3_)
        add_nsec3(name, *nsec3_, false);
    else
        add_nsec(name);
}

void Proofs::add_nsec(NameView name) {
    if (const Node match = zone_.nodes.find(name); match.has(RRType::NSEC)) {
        keep(match);
        return;
    }
    NodeTree::Cursor cursor = zone_.nodes.before(name);
    while (cursor && !cursor->has(RRType::NSEC))
        --cursor;
    if (cursor) keep(*cursor);
}

bool Proofs::add_nsec3(NameView name, const Nsec3Parameters& parameters, bool match_only) {
    const Result<Name> owner = nsec3_owner(parameters.hash(name), zone_.origin);
    if (!owner) return false;
    if (const Node match = zone_.nsec3.find(*owner); is_in_chain(match, parameters)) {
        keep(match);
        return true;
    }
    if (!match_only) {
        const Node cover = last_in_chain(zone_.nsec3.before(*owner), parameters);
        keep(cover ? cover : last_in_chain(zone_.nsec3.last(), parameters));
    }
    return false;
}

void Proofs::keep(const Node& node) {
    if (node && std::ranges::find(nodes_, node) == nodes_.end()) nodes_.push_back(node);
}

std::vector<Record> Proofs::records() const {
    const RRType type = nsec3_ ? RRType::NSEC3 : RRType::NSEC;
    std::vector<Record> found;
    for (const Node& node : nodes_)
        for (const std::optional<RRsetView>& rrset : {node.find(type), node.signatures(type)})
            if (rrset) std::ranges::move(rrset->records(node.owner()), std::back_inserter(found));
    return found;
}

} // namespace hsync
