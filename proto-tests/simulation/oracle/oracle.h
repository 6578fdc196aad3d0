#pragma once

#include "proto-tests/simulation/oracle/zone_reader.h"

#include <array>
#include <deque>

namespace hsync::simulation {

/// What one of the parent's servers hands out.
struct Referral {
    HostSet nameservers;
    Seconds ns_ttl{};
    KeySet ds;
    Seconds ds_ttl{};
};

/// Every resolver's cache at once. It is told what each server serves, and knows nothing of roles, key states
/// or processes: an RRset is held from when a resolver could fetch it, until its TTL has passed since the
/// last moment at which one could.
class Oracle {
public:
    explicit Oracle(const ZoneReader& reader) : reader_(reader) {}

    /// Each returns the number by which the server is known. An anycast host has several.
    size_t add_server(size_t host, std::string label);
    size_t add_parent_server(std::string label);

    /// Null for a server that does not answer. Each of these fails if some resolver could now fail.
    Result<> serve(size_t server, ReadingPtr reading, Time now);
    Result<> refer(size_t parent_server, const Referral& referral, Time now);
    /// Time alone can only let signatures expire; all else that it does is to empty caches.
    Result<> pass_time(Time now);

    /// Whether some resolver may send its queries there, as of the last call.
    bool is_asked(size_t host) const { return hosts_[host].named_until > now_; }
    /// How many triples of DS, DNSKEY and data have been validated.
    uint64_t validations() const { return validations_; }

private:
    struct Server {
        size_t host = 0;
        std::string label;
        ReadingPtr reading;
    };
    struct ParentServer {
        std::string label;
        Referral referral;
    };
    struct Host {
        /// By a cached NS RRset of the parent; and by that or one of the zone.
        Time delegated_until;
        Time named_until;
    };
    template <class Value>
    struct Cached {
        Value value;
        Time until;
        /// Where the copy that lasts longest came from.
        const std::string* source = nullptr;
        uint32_t serial = 0;
        RRType type = RRType::NONE;
    };

    /// Fills the caches with all that could be fetched since the last call, and drops what has expired.
    Result<> fetch_until(Time now);
    void follow_referrals(Time now);
    bool follow_nameservers(const Server& server, Time now);
    Result<> fetch_from(const Server& server, Time last_asked);
    template <class Value>
    void keep(std::vector<Cached<Value>>& cache, const Cached<Value>& fetched);

    Result<> check_change(Time now);
    Result<> check_algorithms(const Cached<KeyRRset>& dnskeys) const;
    Result<> validate(const Cached<KeySet>& ds, const KeySet& algorithm, const Cached<KeyRRset>& dnskeys);
    template <class Value>
    std::string origin_of(const Cached<Value>& cached) const;

    const ZoneReader& reader_;
    Time now_;
    std::deque<Server> servers_;
    std::deque<ParentServer> parent_servers_;
    std::array<Host, HostSet().size()> hosts_;
    /// Only DS RRsets that exist: under a cached denial nothing is validated.
    std::vector<Cached<KeySet>> ds_;
    std::vector<Cached<KeyRRset>> dnskeys_;
    std::vector<Cached<Signatures>> data_;
    /// The caches hold something that has not been validated with the rest.
    bool unchecked_ = false;
    uint64_t validations_ = 0;
};

} // namespace hsync::simulation
