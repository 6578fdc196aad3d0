#pragma once

#include "common/dns/code_points.h"
#include "common/intent/hsync_record.h"
#include "common/intent/hsyncparam.h"
#include "common/zone/node.h"

namespace hsync {

struct Roles {
    bool server = false;
    bool signer = false;
    bool auditor = false;

    bool any() const { return server || signer || auditor; }
    bool operator==(const Roles&) const = default;
};
/// Like "server,signer"; "none" for no role.
std::string to_text(Roles roles);
Result<Roles> parse_roles(std::string_view text);

struct Provider {
    /// In lower case, like `upstream`.
    std::string label;
    Name identity;
    std::optional<std::string> upstream;
    Roles roles;

    bool operator==(const Provider&) const = default;
};

/// What a zone's HSYNC and HSYNCPARAM records ask for, linked and checked.
struct Intent {
    /// In order of label.
    std::vector<Provider> providers;
    Manager nsmgmt = Manager::owner;
    Manager parentsync = Manager::owner;
    std::optional<std::string> suffix;
    bool pubkey = false;
    bool pubcds = false;
    /// Mistakes that do not void the intent, such as a listed label that has no HSYNC record.
    std::vector<std::string> warnings;

    const Provider* find(NameView identity) const;
    bool has_signers() const;
    bool is_signer(NameView identity) const;
    /// Where the owner lists no servers, the signers are the servers.
    bool is_server(NameView identity) const;
    bool operator==(const Intent&) const = default;
};

struct IntentError {
    std::string text;
    /// The label of the HSYNC records at fault; empty if HSYNCPARAM is.
    std::string label;
};

struct LinkedIntent {
    /// Not to be acted on if there are errors.
    Intent intent;
    /// One type without the other, two HSYNCPARAMs, a repeated label or identity, the root as an identity, an
    /// unknown upstream, an upstream loop, or an auditor that also serves or signs.
    std::vector<IntentError> errors;
};
LinkedIntent link_intent(std::vector<HsyncRecord> records, const std::vector<HsyncParam>& params);

/// Nothing if the node has neither record type; an error if a record is malformed or they do not link.
Result<std::optional<Intent>> read_intent(const Node& apex, const PrivateTypes& types);

} // namespace hsync
