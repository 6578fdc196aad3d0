#include "common/zone/answer.h"

#include "common/zone/proofs.h"

#include <algorithm>

namespace hsync {
namespace {

constexpr size_t max_aliases = 16;

/// The name in an NS, CNAME or DNAME.
std::optional<NameView> target_of(ByteView rdata) {
    Reader reader(rdata);
    return NameView::read(reader);
}

/// Builds one response by the algorithm of RFC 6672 3.2. Each step that meets an alias returns its target.
class Answerer {
public:
    Answerer(const Zone& zone, RRType type, bool with_dnssec, Message& response)
        : zone_(zone), type_(type), with_dnssec_(with_dnssec), response_(response), proofs_(zone) {}

    void answer(const Name& name) {
        std::vector<Name> seen;
        std::optional<Name> next = name;
        while (next && next->is_within(zone_.origin) && seen.size() < max_aliases &&
               std::ranges::find(seen, *next) == seen.end()) {
            seen.push_back(*next);
            next = look_up(seen.back());
        }
        if (with_dnssec_) std::ranges::move(proofs_.records(), std::back_inserter(response_.authority));
    }

private:
    /// Empty non-terminals exist too.
    bool exists(NameView name) const {
        const NodeTree::Cursor cursor = zone_.nodes.lower_bound(name);
        return cursor && cursor->owner().is_within(name);
    }

    std::optional<Name> look_up(const Name& name) {
        std::vector<NameView> path{name};
        while (path.back() != zone_.origin)
            path.push_back(path.back().parent());

        for (; !path.empty(); path.pop_back()) {
            const NameView step = path.back();
            const bool at_name = path.size() == 1;
            if (!exists(step)) return look_up_wildcard(name, step.parent());
            const Node node = zone_.nodes.find(step);
            if (node.has(RRType::NS) && step != zone_.origin && (!at_name || type_ != RRType::DS)) {
                refer(node);
                return std::nullopt;
            }
            if (const auto dname = node.find(RRType::DNAME); dname && !at_name)
                return redirect(name, node, *dname);
        }
        const Node node = zone_.nodes.find(name);
        if (has_answer(node)) return add_answer(name, node);
        add_negative_soa();
        if (with_dnssec_) proofs_.no_data(name);
        return std::nullopt;
    }

    std::optional<Name> look_up_wildcard(const Name& name, NameView encloser) {
        const Result<Name> wildcard = encloser.child("*");
        if (!wildcard || !exists(*wildcard)) {
            response_.rcode = Rcode::nxdomain;
            add_negative_soa();
            if (with_dnssec_) proofs_.no_name(name, encloser);
            return std::nullopt;
        }
        if (const Node node = zone_.nodes.find(*wildcard); has_answer(node)) {
            if (with_dnssec_) proofs_.wildcard_answer(name, encloser);
            return add_answer(name, node);
        }
        add_negative_soa();
        if (with_dnssec_) proofs_.wildcard_no_data(name, encloser);
        return std::nullopt;
    }

    bool is_wanted(RRsetView rrset) const {
        return rrset.type() == type_ || (type_ == RRType::ANY && !is_signer_made(rrset.type()));
    }

    bool has_wanted(const Node& node) const {
        bool found = false;
        for (const RRsetView rrset : node.rrsets())
            found = found || is_wanted(rrset);
        return found;
    }

    bool has_answer(const Node& node) const { return has_wanted(node) || node.has(RRType::CNAME); }

    std::optional<Name> add_answer(const Name& name, const Node& node) {
        if (const auto cname = node.find(RRType::CNAME); cname && !has_wanted(node)) {
            add(response_.answer, name, node, *cname);
            return target_of(cname->first());
        }
        for (const RRsetView rrset : node.rrsets()) {
            if (!is_wanted(rrset)) continue;
            add(response_.answer, name, node, rrset);
            if (rrset.type() == RRType::NS) add_addresses(rrset);
        }
        return std::nullopt;
    }

    std::optional<Name> redirect(const Name& name, const Node& node, RRsetView dname) {
        add(response_.answer, node.owner(), node, dname);
        const Result<Name> target =
            name.without(node.owner()).under(target_of(dname.first()).value_or(NameView()));
        if (!target) {
            response_.rcode = Rcode::yxdomain;
            return std::nullopt;
        }
        response_.answer.push_back({name, RRType::CNAME, dname.ttl(), to_bytes(target->wire())});
        if (type_ == RRType::CNAME || type_ == RRType::ANY) return std::nullopt;
        return *target;
    }

    void refer(const Node& cut) {
        // The flag speaks of the first name in a chain of aliases.
        response_.authoritative = !response_.answer.empty();
        for (const RRsetView rrset : cut.rrsets()) {
            if (rrset.type() == RRType::NS) add_addresses(rrset);
            if (rrset.type() == RRType::NS || (rrset.type() == RRType::DS && with_dnssec_))
                add(response_.authority, cut.owner(), cut, rrset);
        }
        if (with_dnssec_ && !cut.has(RRType::DS)) proofs_.no_data(cut.owner());
    }

    void add_addresses(RRsetView nameservers) {
        for (const ByteView rdata : nameservers.rdatas()) {
            const Node host = zone_.nodes.find(target_of(rdata).value_or(NameView()));
            for (const RRType type : {RRType::A, RRType::AAAA})
                if (const auto rrset = host.find(type)) add(response_.additional, host.owner(), host, *rrset);
        }
    }

    void add_negative_soa() {
        const Node apex = zone_.apex();
        if (const auto soa = apex.find(RRType::SOA))
            add(response_.authority, apex.owner(), apex, *soa, zone_.soa().minimum);
    }

    void add(std::vector<Record>& section, const Name& owner, const Node& node, RRsetView rrset,
             uint32_t max_ttl = UINT32_MAX) const {
        const std::optional<RRsetView> signatures =
            with_dnssec_ ? node.signatures(rrset.type()) : std::nullopt;
        for (const std::optional<RRsetView>& each : {std::optional(rrset), signatures}) {
            if (!each) continue;
            for (const ByteView rdata : each->rdatas())
                section.push_back({owner, each->type(), std::min(each->ttl(), max_ttl), to_bytes(rdata)});
        }
    }

    const Zone& zone_;
    RRType type_;
    bool with_dnssec_;
    Message& response_;
    Proofs proofs_;
};

} // namespace

Message answer_query(const Zone& zone, const Message& query) {
    if (!query.question) return make_response(query, Rcode::formerr);
    const Question& question = *query.question;
    if (question.rclass != RRClass::IN || !question.name.is_within(zone.origin))
        return make_response(query, Rcode::refused);
    if (is_meta_type(question.type) && question.type != RRType::ANY)
        return make_response(query, Rcode::notimp);

    Message response = make_response(query);
    response.authoritative = true;
    const bool with_dnssec = query.edns && query.edns->dnssec_ok && zone.is_signed();
    Answerer(zone, question.type, with_dnssec, response).answer(question.name);
    return response;
}

} // namespace hsync
