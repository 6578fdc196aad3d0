#pragma once

#include "agent/discovery/resolver.h"
#include "agent/survey/asker.h"
#include "agent/survey/survey.h"
#include "agent/survey/throttle.h"
#include "common/daemon/settings.h"

namespace hsync::agent {

/// How other people's nameservers are asked: the configuration's `survey`.
struct SurveySettings {
    uint16_t port = 53;
    Duration timeout = 3s;
    /// How many zones' parents are asked in a second.
    size_t rate = 200;
    /// A host without one of the two must not wait for addresses that it cannot reach.
    bool ipv4 = true;
    bool ipv6 = true;
    /// Nameservers of a parent that are lame for good, and would hold up every key step.
    std::set<Name> skipped_parent_servers;
};

SurveySettings read_survey_settings(const ConfigValue& section);

/// Asks authoritative servers directly, each address of each, past all caches. No callback is called from
/// within the call that takes it, or after the surveyor is gone.
class Surveyor : Pinned {
public:
    Surveyor(Loop& loop, Resolver& resolver)
        : loop_(loop), resolver_(resolver), asker_(loop), throttle_(loop, settings_.rate) {}
    void configure(SurveySettings settings);

    /// Finds the zone's parent, and asks all its servers for the delegation. Each survey starts so, and waits
    /// here for its turn.
    void ask_parent(const Name& zone, std::function<void(Result<ParentSurvey>)> done);

    struct Question {
        Name name;
        std::vector<RRType> types;
        /// Those that come without addresses are looked up.
        HostAddresses nameservers;
        Transport transport = Transport::udp;
    };
    /// One answer for each address. A nameserver whose addresses cannot be found stands once, with an error.
    void ask_servers(const Question& question, std::function<void(std::vector<ChildServer>)> done);

    /// The usable addresses of a host, with port 0; an error if it has none.
    void find_addresses(const Name& host, std::function<void(Result<std::set<Address>>)> done);

private:
    /// One address, and its responses in the order of the types.
    struct Reply {
        Name nameserver;
        Address address;
        Result<std::vector<Message>> responses;
    };
    using Replies = std::function<void(std::vector<Reply>)>;

    void find_parent(const Name& zone, const Name& candidate, std::function<void(Result<ParentSurvey>)> done);
    void ask_all(const Question& question, Replies done);
    void ask_host(const Question& question, const Name& host, const Result<std::set<Address>>& addresses,
                  Replies done);
    void ask_address(const Question& question, const Address& address,
                     std::function<void(Result<std::vector<Message>>)> done);
    Result<std::set<Address>> usable(const Name& host, std::set<Address> addresses) const;

    Loop& loop_;
    Resolver& resolver_;
    SurveySettings settings_;
    Asker asker_;
    Throttle throttle_;
    Lifetime lifetime_;
};

} // namespace hsync::agent
