#pragma once

#include "agent/audit/rules/look.h"
#include "agent/survey/surveyor.h"

namespace hsync::agent::audit {

/// Asks the questions that make a Look. No callback is called after it is gone.
class Looker : Pinned {
public:
    using Done = std::function<void(const Look&)>;

    Looker(Loop& loop, Surveyor& surveyor) : loop_(loop), surveyor_(surveyor) {}

    /// `primaries` are the owner's, and may be empty.
    void look(const Name& zone, const PrivateTypes& types, std::vector<Remote> primaries, Done done);

private:
    struct Round {
        Look look;
        PrivateTypes types;
        std::vector<Remote> primaries;
        Done done;
        std::vector<Pending> exchanges;
    };
    using Place = std::list<Round>::iterator;

    void find_addresses(Place round, const Delegation& delegation);
    void ask_servers(Place round, const HostAddresses& hosts, bool follows_up);
    void ask_owner(Place round, size_t index);
    void finish(Place round);

    Loop& loop_;
    Surveyor& surveyor_;
    std::list<Round> rounds_;
    Lifetime lifetime_;
};

} // namespace hsync::agent::audit
