#pragma once

#include "agent/receiver/daemon/config.h"
#include "agent/receiver/rules/evidence.h"

namespace hsync::agent::receiver {

/// Does all the asking: of the parent's primary, the child's servers, our resolver and the vantage points.
class Inspector : Pinned {
public:
    template <class T>
    using Done = std::function<void(T)>;
    using Places = std::vector<std::pair<Name, RRType>>;

    explicit Inspector(Loop& loop) : loop_(loop), resolver_(loop), surveyor_(loop, resolver_) {}
    Result<> configure(const Config& config);

    /// Without nameservers if the parent has no such delegation.
    void read_delegation(const ParentPtr& parent, const Name& child,
                         const Done<Result<ServedDelegation>>& done);

    /// All of these go over TCP.
    void ask_apex(const Name& child, std::vector<RRType> types, HostAddresses servers,
                  Done<std::vector<ChildServer>> done);
    void ask_hosts(const std::set<Name>& hosts, const HostAddresses& servers,
                   const Done<std::map<Name, std::vector<ChildServer>>>& done);
    void ask_vantage_points(const std::vector<Remote>& resolvers, const Name& child,
                            Done<std::vector<Sighting>> done);

    void look_up(const Places& places, Done<std::vector<Sighting>> done);
    /// Under each nameserver outside the child. `name_at` is sig0key_name or dsboot_name.
    void look_up_signals(const Name& child, const Delegation& delegation,
                         Result<Name> (*name_at)(NameView, NameView), const std::vector<RRType>& types,
                         Done<std::vector<Sighting>> done);

private:
    void ask(const Remote& remote, Message query, Done<Result<Message>> done);
    void read_by_query(const ParentPtr& parent, const Name& child,
                       const Done<Result<ServedDelegation>>& done);
    void read_by_transfer(const ParentPtr& parent, const Name& child,
                          const Done<Result<ServedDelegation>>& done);

    Loop& loop_;
    Duration timeout_{};
    Resolver resolver_;
    Surveyor surveyor_;
    /// One transfer at a time, since each may be large.
    Turnstile transfers_{loop_, 1};
    Turnstile queries_{loop_};
    struct Call {
        Turnstile::Pass pass;
        Pending exchange;
    };
    std::list<Call> calls_;
};

} // namespace hsync::agent::receiver
