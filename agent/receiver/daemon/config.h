#pragma once

#include "agent/receiver/rules/announcement.h"
#include "agent/survey/surveyor.h"

namespace hsync::agent::receiver {

/// A zone whose delegations we keep.
struct Parent {
    Name zone;
    Offer offer;
    /// Where delegations are read and, without a command, changed.
    Remote primary;
    std::vector<std::string> command;
    Duration command_timeout = 1min;
    /// For the records that we write. Without it they keep the delegation's.
    std::optional<Seconds> ttl;
};
using ParentPtr = std::shared_ptr<const Parent>;

struct Config {
    Endpoint endpoint;
    std::map<Name, ParentPtr> parents;
    ResolverSettings resolver;
    SurveySettings survey;
    Pace pace;
    /// Resolvers elsewhere, for the method `unsigned`.
    std::vector<Remote> vantage_points;
    Duration signature_window = 10min;
    Duration audit_retention = 365 * 24h;
    /// Requests a minute.
    unsigned child_limit = 30;
    unsigned source_limit = 600;

    /// The closest above the name; null if there is none.
    ParentPtr parent_of(NameView child) const;
};

Config read_config(const ConfigValue& root, const Settings& settings);

} // namespace hsync::agent::receiver
