#include "agent/setup/server_lines.h"

#include "common/base/text.h"
#include "common/dns/code_points.h"

#include <algorithm>

namespace hsync::agent::setup {
namespace {

/// Records that the agent writes in the provider's own zone, at and below each of the names.
struct UpdateRight {
    std::string purpose;
    std::vector<std::string> names;
    std::vector<std::string> types;
};

std::vector<UpdateRight> update_rights(const Plan& plan) {
    const UpdateRight discovery{
        "discovery", {plan.identity.text()}, {"URI", "SVCB", "TLSA", to_text(PrivateTypes().jwk)}};
    UpdateRight signals{"signals", {}, {"KEY", "CDS", "CDNSKEY"}};
    for (const Partner& nameserver : plan.nameservers) {
        std::string name = "_signal." + nameserver.name.text();
        if (nameserver.name.is_within(plan.primary->name) && std::ranges::count(signals.names, name) == 0)
            signals.names.push_back(std::move(name));
    }
    if (signals.names.empty()) return {discovery};
    return {discovery, signals};
}

/// A block for each customer's zone, or a comment that shows one.
template <class Block>
std::string for_customer_zones(const Plan& plan, Block block) {
    std::string text;
    for (const Partner& customer : plan.customers)
        text += block(customer.name.text());
    if (!text.empty()) return text;
    const std::string example = block("example.com.");
    text = "# For each customer's zone:\n";
    for (const std::string_view line : split(trim(example), '\n'))
        text += fmt::format("#{}\n", line);
    return text;
}

// Our daemons know a caller by its address, so the lines fix the address that a server calls from.

struct BindDialect {
    static std::string key(const Secret& key) {
        return fmt::format("key \"{}\" {{\n    algorithm hmac-sha256;\n    secret \"{}\";\n}};\n", key.name,
                           key.base64);
    }

    static std::string target(const Address& ours, const Partner& server) {
        return fmt::format("{} port {} key \"{}\"", ours.host_text(), ours.port(), server.key.name);
    }

    static std::string source(std::string_view kind, const Address& address) {
        return fmt::format("{}-source{} {};", kind, address.is_v6() ? "-v6" : "", address.host_text());
    }

    static void nameserver(const Plan& plan, ServerLines& lines) {
        const Partner& server = lines.server;
        lines.top_level += for_customer_zones(plan, [&](const std::string& zone) {
            return fmt::format(R"(zone "{0}" {{
    type secondary;
    file "{0}signed";
    primaries {{ {1}; }};
    allow-notify {{ key "{2}"; }};
    {3}
    notify explicit;
}};
)",
                               zone, target(plan.address_of(Part::signer, server.address), server),
                               server.key.name, source("transfer", server.address));
        });
    }

    static void own_primary(const Plan& plan, ServerLines& lines) {
        lines.in_zone = "    update-policy {\n";
        for (const UpdateRight& right : update_rights(plan))
            for (const std::string& name : right.names)
                lines.in_zone += fmt::format("        grant {} subdomain {} {};\n", lines.server.key.name,
                                             name, join(right.types, " "));
        lines.in_zone += "    };\n";
    }

    static void customer(const Plan& plan, ServerLines& lines) {
        const Partner& server = lines.server;
        lines.in_zone =
            fmt::format("    also-notify {{ {}; }};\n    allow-transfer {{ key \"{}\"; }};\n    {}\n",
                        target(plan.address_of(Part::combiner, server.address), server), server.key.name,
                        source("notify", server.address));
    }
};

/// Remotes and ACLs are named after their keys, and so collide with nobody's.
struct KnotDialect {
    static std::string key(const Secret& key) {
        return fmt::format("key:\n  - id: {}\n    algorithm: hmac-sha256\n    secret: {}\n", key.name,
                           key.base64);
    }

    static std::string remote_and_acl(const Address& ours, const Partner& server, std::string_view action) {
        return fmt::format(R"(remote:
  - id: {0}
    address: {1}
    via: {2}
    key: {0}
acl:
  - id: {0}
    key: {0}
    action: {3}
)",
                           server.key.name, ours.text(), server.address.host_text(), action);
    }

    static void nameserver(const Plan& plan, ServerLines& lines) {
        const Partner& server = lines.server;
        lines.top_level += remote_and_acl(plan.address_of(Part::signer, server.address), server, "notify");
        // A template of its own keeps a default one that signs away from these zones.
        lines.top_level +=
            fmt::format("template:\n  - id: {0}\n    master: {0}\n    acl: {0}\n", server.key.name);
        lines.top_level += for_customer_zones(plan, [&](const std::string& zone) {
            return fmt::format("zone:\n  - domain: {}\n    template: {}\n", zone, server.key.name);
        });
    }

    static void own_primary(const Plan& plan, ServerLines& lines) {
        std::vector<std::string> ids;
        lines.top_level += "acl:\n";
        for (const UpdateRight& right : update_rights(plan)) {
            ids.push_back(fmt::format("{}.{}", right.purpose, plan.identity));
            lines.top_level += fmt::format(R"(  - id: {}
    key: {}
    action: update
    update-type: [{}]
    update-owner: name
    update-owner-match: sub-or-equal
    update-owner-name: [{}]
)",
                                           ids.back(), lines.server.key.name, join(right.types, ", "),
                                           join(right.names, ", "));
        }
        lines.in_zone = fmt::format("    acl: [{}]\n", join(ids, ", "));
    }

    static void customer(const Plan& plan, ServerLines& lines) {
        const Partner& server = lines.server;
        lines.top_level +=
            remote_and_acl(plan.address_of(Part::combiner, server.address), server, "transfer");
        lines.in_zone = fmt::format("    notify: {0}\n    acl: {0}\n", server.key.name);
    }
};

template <class Dialect>
std::vector<ServerLines> lines_in(const Plan& plan) {
    std::vector<ServerLines> all;
    const auto add = [&](const Partner& server, std::string_view role) -> ServerLines& {
        return all.emplace_back(
            ServerLines{server, fmt::format("{} {}", role, server.name), Dialect::key(server.key)});
    };
    for (const Partner& nameserver : plan.nameservers)
        Dialect::nameserver(plan, add(nameserver, "your nameserver"));
    if (plan.primary) Dialect::own_primary(plan, add(*plan.primary, "your primary of"));
    for (const Partner& customer : plan.customers)
        Dialect::customer(plan, add(customer, "the customer's primary of"));
    return all;
}

} // namespace

std::vector<ServerLines> server_lines(const Plan& plan, Software software) {
    return software == Software::bind ? lines_in<BindDialect>(plan) : lines_in<KnotDialect>(plan);
}

} // namespace hsync::agent::setup
