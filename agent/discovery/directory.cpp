#include "agent/discovery/directory.h"

namespace hsync::agent {

struct Directory::Search {
    Name peer;
    Done done;
    int step = 0;
    Duration ttl = Duration::max();
};

const Contact* Directory::find(const Name& peer) const {
    const auto found = contacts_.find(peer);
    return found == contacts_.end() ? nullptr : &found->second;
}

void Directory::ask(const SearchPtr& search, const Name& owner, RRType type, Step step) {
    ++search->step;
    const auto use = [search, step = std::move(step)](const Result<Lookup>& lookup) -> Result<> {
        if (!lookup) return lookup.error();
        if (!lookup->secure) return fail("insecure: no chain of trust leads to it");
        if (lookup->rdatas.empty()) return fail("missing: there is no such record");
        search->ttl = std::min(search->ttl, lookup->ttl);
        return step(lookup->rdatas);
    };
    resolver_.look_up(
        owner, type, lifetime_.guard([this, search, owner, type, use](const Result<Lookup>& lookup) {
            const Result<> result = use(lookup);
            if (result) return;
            forget(search->peer);
            search->done(fail("step {} of 3, {} {}: {}", search->step, owner,
                              type == jwk_type_ ? "JWK" : to_text(type), result.error().message));
        }));
}

void Directory::locate(const Name& peer, Done done) {
    const auto owner = uri_owner(peer);
    if (!owner) {
        done(fail("step 1 of 3, URI: {}", owner.error().message));
        return;
    }
    const auto search = std::make_shared<Search>(Search{peer, std::move(done)});
    ask(search, *owner, RRType::URI, [this, search](const std::vector<Bytes>& rdatas) -> Result<> {
        const Service service = TRY(read_uri_rrset(rdatas));
        find_addresses(search, service);
        return {};
    });
}

void Directory::find_addresses(const SearchPtr& search, const Service& service) {
    ask(search, service.host, RRType::SVCB,
        [this, search, service](const std::vector<Bytes>& rdatas) -> Result<> {
            const auto addresses = TRY(read_svcb_rrset(rdatas, service.port));
            find_keys(search, service.host, addresses);
            return {};
        });
}

void Directory::find_keys(const SearchPtr& search, const Name& host, const std::vector<Address>& addresses) {
    ask(search, host, jwk_type_, [this, search, addresses](const std::vector<Bytes>& rdatas) -> Result<> {
        PeerKeys keys = TRY(read_jwk_rrset(rdatas));
        Contact contact{addresses, std::move(keys)};
        const Contact* former = find(search->peer);
        const bool changed = former == nullptr || *former != contact;
        contacts_.insert_or_assign(search->peer, std::move(contact));
        search->done(Location{search->ttl, changed});
        return {};
    });
}

} // namespace hsync::agent
