#pragma once

#include "common/intent/intent.h"
#include "proto-tests/simulation/world/setting.h"

#include <functional>

namespace hsync::simulation {

inline constexpr std::array<std::string_view, most_providers> provider_labels{"fox", "hare", "lynx", "mole",
                                                                              "owl"};
Name identity_of(size_t provider);

/// What the owner wants. It is the simulation's own account, so that arrival is not judged by the product's
/// reading of the records.
struct Plan {
    struct Part {
        /// It has an HSYNC record.
        bool enrolled = false;
        bool serves = false;
        bool signs = false;
        std::optional<size_t> upstream;

        bool operator==(const Part&) const = default;
    };

    std::array<Part, most_providers> parts;
    Manager nsmgmt = Manager::owner;
    Manager parentsync = Manager::owner;
    /// Leaves `servers` out where it would equal `signers`.
    bool terse = false;

    /// The providers for whose parts this holds.
    std::vector<size_t> those(const std::function<bool(const Part&)>& holds) const;
    std::vector<size_t> servers() const { return those(&Part::serves); }
    std::vector<size_t> signers() const { return those(&Part::signs); }
    /// The zone has no HSYNC.
    bool is_alone() const { return those(&Part::enrolled).empty(); }
    /// Takes out its HSYNC record, its roles and all that names it.
    void drop(size_t provider);

    void add_records(NodeBuilder& apex, uint32_t ttl) const;
    std::string text() const;
    bool operator==(const Plan&) const = default;

private:
    std::vector<std::string> parameters() const;
};

} // namespace hsync::simulation
