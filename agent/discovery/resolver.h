#pragma once

#include "common/dns/address.h"
#include "common/dns/record.h"
#include "common/net/loop.h"

#include <list>

struct ub_result;

namespace hsync::agent {

struct ResolverSettings {
    /// With none, we iterate from the root.
    std::vector<Address> forwarders;
    /// DS or DNSKEY.
    std::vector<Record> trust_anchors;

    bool operator==(const ResolverSettings&) const = default;
};

struct Lookup {
    /// False below a delegation that is proven insecure, or outside all trust anchors.
    bool secure = false;
    /// Empty if the name or the type does not exist.
    std::vector<Bytes> rdatas;
    Duration ttl{};
};

/// Look-ups that libunbound validates in this process. A forwarder's AD bit counts for nothing.
class Resolver : Pinned {
public:
    using Done = std::function<void(Result<Lookup>)>;

    explicit Resolver(Loop& loop);
    ~Resolver();
    /// A failure changes nothing.
    Result<> configure(const ResolverSettings& settings);

    /// A bogus answer is an error. `done` is never called from within this call.
    void look_up(Name name, RRType type, Done done);

private:
    class Context;
    struct Query {
        Resolver* resolver;
        Name name;
        RRType type;
        Done done;
    };
    Result<> renew(const ResolverSettings& settings);
    void start_soon();
    void start_waiting();
    static void on_result(void* query, int error, ub_result* result);

    Loop& loop_;
    ResolverSettings settings_;
    std::list<Query> waiting_;
    std::list<Query> running_;
    /// libunbound remembers a failure for up to 15 minutes; a new context lets a repair show at once.
    bool has_failed_ = false;
    std::unique_ptr<Context> context_;
    Timer timer_;
};

} // namespace hsync::agent
