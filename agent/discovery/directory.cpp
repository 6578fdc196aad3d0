#include "agent/discovery/directory.h"

#include <algorithm>

namespace hsync::agent {

struct Directory::Search {
    Name peer;
    bool is_api = false;
    Done done;
    int step = 1;
    Duration ttl = Duration::max();
    Service service;
    std::vector<Address> addresses;
    /// What to try if the present step finds no record.
    std::function<Result<>()> otherwise;

    template <class Found>
    void finish(std::map<Name, Found>& held, Found found) {
        const auto former = held.find(peer);
        const bool changed = former == held.end() || former->second != found;
        held.insert_or_assign(peer, std::move(found));
        done(Location{ttl, changed});
    }
};

void Directory::forget(const Name& peer) {
    contacts_.erase(peer);
    api_contacts_.erase(peer);
}

const Contact* Directory::find(const Name& peer) const {
    const auto found = contacts_.find(peer);
    return found == contacts_.end() ? nullptr : &found->second;
}

const ApiContact* Directory::find_api(const Name& peer) const {
    const auto found = api_contacts_.find(peer);
    return found == api_contacts_.end() || !contacts_.contains(peer) ? nullptr : &found->second;
}

bool Directory::is_certificate_of(const Name& peer, const Fingerprint& certificate) const {
    const ApiContact* contact = find_api(peer);
    return contact != nullptr && certificate.matches(contact->tlsa);
}

bool Directory::is_certificate_of_any(const Fingerprint& certificate) const {
    return std::ranges::any_of(
        api_contacts_, [&](const auto& entry) { return is_certificate_of(entry.first, certificate); });
}

void Directory::ask(const SearchPtr& search, const Name& owner, RRType type, Step step) {
    const auto use = [search, step = std::move(step)](const Result<Lookup>& lookup) -> Result<> {
        const auto otherwise = std::exchange(search->otherwise, nullptr);
        if (!lookup) return lookup.error();
        if (!lookup->secure) return fail("insecure: no chain of trust leads to it");
        if (lookup->rdatas.empty()) return otherwise ? otherwise() : fail("missing: there is no such record");
        search->ttl = std::min(search->ttl, lookup->ttl);
        return step(lookup->rdatas);
    };
    resolver_.look_up(
        owner, type, lifetime_.guard([this, search, owner, type, use](const Result<Lookup>& lookup) {
            const Result<> result = use(lookup);
            if (result) return;
            if (search->is_api)
                api_contacts_.erase(search->peer);
            else
                contacts_.erase(search->peer);
            search->done(fail("step {} of 3, {} {}: {}", search->step, owner,
                              type == jwk_type_ ? "JWK" : to_text(type), result.error().message));
        }));
}

void Directory::start(const Name& peer, Scheme scheme, Done done) {
    const auto owner = uri_owner(peer, scheme);
    if (!owner) return done(fail("step 1 of 3, URI: {}", owner.error().message));
    const auto search =
        std::make_shared<Search>(Search{peer, scheme.name == api_scheme.name, std::move(done)});
    ask(search, *owner, RRType::URI, [this, search, scheme](const std::vector<Bytes>& rdatas) -> Result<> {
        search->service = TRY(read_uri_rrset(rdatas, scheme));
        find_addresses(search);
        return {};
    });
}

void Directory::find_addresses(const SearchPtr& search) {
    search->step = 2;
    ask(search, search->service.host, RRType::SVCB,
        [this, search](const std::vector<Bytes>& rdatas) -> Result<> {
            search->addresses = TRY(read_svcb_rrset(rdatas, search->service.port));
            if (search->is_api) return find_certificates(search, search->service.port);
            find_keys(search);
            return {};
        });
}

void Directory::find_keys(const SearchPtr& search) {
    search->step = 3;
    ask(search, search->service.host, jwk_type_,
        [this, search](const std::vector<Bytes>& rdatas) -> Result<> {
            PeerKeys keys = TRY(read_jwk_rrset(rdatas));
            search->finish(contacts_, Contact{search->addresses, std::move(keys)});
            return {};
        });
}

Result<> Directory::find_certificates(const SearchPtr& search, uint16_t port) {
    search->step = 3;
    const Name owner = TRY(tlsa_owner(search->service.host, port));
    // The draft puts TLSA at the URI's port, and DANE at the port that is called.
    if (const uint16_t called = search->addresses.front().port(); called != port)
        search->otherwise = [this, called, weak = std::weak_ptr(search)] {
            return find_certificates(weak.lock(), called);
        };
    ask(search, owner, tlsa_type, [this, search](const std::vector<Bytes>& rdatas) -> Result<> {
        auto tlsa = TRY(read_tlsa_rrset(rdatas));
        search->finish(api_contacts_, ApiContact{search->service, search->addresses, std::move(tlsa)});
        return {};
    });
    return {};
}

} // namespace hsync::agent
