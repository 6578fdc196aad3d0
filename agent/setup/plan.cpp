#include "agent/setup/plan.h"

#include "common/base/encoding.h"
#include "common/base/random.h"
#include "common/base/text.h"
#include "common/daemon/installed.h"

#include <algorithm>

namespace hsync::agent::setup {
namespace {

constexpr uint16_t usual_first_port = 5301;

/// Others would need quoting in three languages.
Result<Name> parse_plain_name(std::string_view text) {
    Name name = TRY(Name::parse(lowercase(text)));
    if (Address::parse(text)) return fail("'{}' is an address, where a name belongs", text);
    if (name.is_root() ||
        name.text().find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_.") != std::string::npos)
        return fail("'{}' is not a name of letters, digits and hyphens", text);
    return name;
}

Result<Address> parse_host(std::string_view text, uint16_t default_port = 53) {
    const Address address = TRY(Address::parse(text, default_port));
    if (address.is_unspecified()) return fail("'{}' is not the address of one host", text);
    return address;
}

Result<std::string> single_value(const Invocation& invocation, std::string_view option,
                                 const std::string& otherwise) {
    if (invocation.list(option).size() > 1) return fail("--{} is given twice", option);
    return invocation.has(option) ? invocation.value(option) : otherwise;
}

/// The identity in its name keeps it apart from other providers' keys on a customer's primary.
Result<Secret> fresh_secret(const Plan& plan, std::string_view purpose) {
    const Name name = TRY(plan.identity.child(purpose));
    return Secret{name, to_base64(random_bytes(32))};
}

Result<std::vector<Address>> read_own_addresses(const std::vector<std::string>& texts) {
    std::vector<Address> addresses;
    for (const std::string& text : texts) {
        const Address address =
            TRY(parse_host(text, addresses.empty() ? usual_first_port : addresses[0].port()));
        if (address.port() > UINT16_MAX - 2) return fail("'{}' leaves no room for three ports", text);
        if (std::ranges::count(addresses, address.is_v6(), &Address::is_v6) > 0)
            return fail("give at most one IPv4 and one IPv6 address");
        if (!addresses.empty() && address.port() != addresses[0].port())
            return fail("both must have one port");
        addresses.push_back(address);
    }
    return addresses;
}

Result<Partner> read_partner(const Plan& plan, const std::string& id, std::string_view text) {
    const std::vector<std::string_view> halves = split(text, '=');
    if (halves.size() != 2) return fail("'{}' is not NAME=ADDRESS", text);
    const Name name = TRY(parse_plain_name(trim(halves[0])));
    const Address address = TRY(parse_host(trim(halves[1])));
    if (std::ranges::count(plan.addresses, address.is_v6(), &Address::is_v6) == 0)
        return fail("{} is out of reach, since no --address is IPv{}", address.host_text(),
                    address.is_v6() ? 6 : 4);
    Secret key = TRY(fresh_secret(plan, id));
    return Partner{id, name, address, std::move(key)};
}

/// Their ids are the option's name with a number.
Result<std::vector<Partner>> read_partners(const Plan& plan, const Invocation& invocation,
                                           const std::string& option) {
    std::vector<Partner> partners;
    for (const std::string& text : invocation.list(option)) {
        Partner partner = TRY(
            read_partner(plan, fmt::format("{}{}", option, partners.size() + 1), text).within("--" + option));
        // Several machines may answer to one nameserver's name.
        const auto repeats = [&](const Partner& other) {
            return other.name == partner.name && (option == "customer" || other.address == partner.address);
        };
        if (std::ranges::any_of(partners, repeats))
            return fail("--{}: {} is given twice", option, partner.name);
        partners.push_back(std::move(partner));
    }
    return partners;
}

Result<> read_own_primary(Plan& plan, const Invocation& invocation) {
    if (!invocation.has("primary")) return {};
    const std::string text = TRY(single_value(invocation, "primary", ""));
    plan.primary = TRY(read_partner(plan, "primary", text).within("--primary"));
    if (!plan.identity.is_within(plan.primary->name))
        return fail("--primary: the identity {} is not in the zone {}", plan.identity, plan.primary->name);
    return {};
}

Result<> check_required_options(const Invocation& invocation) {
    std::vector<std::string> missing;
    for (const char* option : {"address", "nameserver"})
        if (!invocation.has(option)) missing.push_back(fmt::format("--{}", option));
    if (missing.empty()) return {};
    return fail("this needs {}, as in:\nhsync-agent setup agent.fox.example --address 192.0.2.10 "
                "--nameserver ns1.fox.example=192.0.2.53",
                join(missing, " and "));
}

} // namespace

Address Plan::address_of(Part part, const Address& caller) const {
    const Address& ours = addresses.front().is_v6() == caller.is_v6() ? addresses.front() : addresses.back();
    return ours.with_port(static_cast<uint16_t>(ours.port() + static_cast<uint16_t>(part)));
}

std::vector<Parameter> plan_parameters() {
    using enum Parameter::Kind;
    return {
        {required, "identity", "Your name in owners' HSYNC records, in a signed zone of your own"},
        {option, "address",
         "ADDRESS[@PORT] of this machine, one for each family; the daemons take three ports from 5301 on "
         "(required)"},
        {option, "nameserver", "NAME=ADDRESS[@PORT] of a nameserver of yours; may be repeated (required)"},
        {option, "software", "bind or knot: whose lines to print (bind); both are saved"},
        {option, "primary",
         "ZONE=ADDRESS[@PORT]: the zone that holds the identity, and its primary, which takes UPDATE"},
        {option, "customer", "ZONE=ADDRESS[@PORT]: a customer's zone and its primary; may be repeated"},
        {option, "resolver",
         "ADDRESS[@PORT] that the agent asks (else it iterates from the root); may be repeated"},
        {option, "dir", fmt::format("The folder for the configurations ({})", installed_config_folder), true},
        {option, "storage", fmt::format("The folder above the daemons' own ({})", installed_storage_folder),
         true}};
}

Result<Plan> make_plan(const Invocation& invocation) {
    TRY(check_required_options(invocation));
    Plan plan;
    plan.identity = TRY(parse_plain_name(invocation.value("identity")).within("the identity"));
    plan.addresses = TRY(read_own_addresses(invocation.list("address")).within("--address"));
    plan.nameservers = TRY(read_partners(plan, invocation, "nameserver"));
    plan.customers = TRY(read_partners(plan, invocation, "customer"));
    TRY(read_own_primary(plan, invocation));
    for (const std::string& text : invocation.list("resolver")) {
        const Address resolver = TRY(parse_host(text).within("--resolver"));
        plan.resolvers.push_back(resolver);
    }
    plan.combiner_signer = TRY(fresh_secret(plan, "combiner-signer"));
    plan.agent_combiner = TRY(fresh_secret(plan, "agent-combiner"));
    plan.agent_signer = TRY(fresh_secret(plan, "agent-signer"));
    const std::string software = TRY(single_value(invocation, "software", "bind"));
    plan.software = TRY(parse_word<Software>(software, software_words).within("--software"));
    plan.config_folder = TRY(single_value(invocation, "dir", installed_config_folder));
    plan.storage_folder = TRY(single_value(invocation, "storage", installed_storage_folder));
    if (plan.config_folder.empty() || plan.storage_folder.empty()) return fail("a folder's name is empty");
    return plan;
}

} // namespace hsync::agent::setup
