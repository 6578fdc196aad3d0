#pragma once

#include "common/dns/code_points.h"
#include "common/dns/message.h"

/// What an UPDATE Receiver says about a child's SIG(0) key.
namespace hsync::agent {

/// The key is unknown. It needs EDNS, so a request without gets NOTAUTH.
constexpr Rcode rcode_badkey{17};

/// Extended DNS Errors. Read the rcode first: `unknown` comes with BADKEY, and the others with REFUSED.
enum class KeyError : uint16_t {
    unknown = ede_key_unknown,
    not_yet_trusted = ede_key_known_not_trusted,
    validation_failed = ede_key_validation_failed,
    manual_bootstrap_required = ede_manual_bootstrap_required,
};

/// Does nothing unless the response has EDNS.
void add_key_error(Message& response, KeyError error, std::string_view text);
std::optional<KeyError> read_key_error(const Message& response);

/// The states in the KeyState option. A child sends only `inquiry`.
enum class KeyStatus : uint8_t {
    malformed_request = 0,
    temporary_failure = 1,
    inquiry = 2,
    trusted = 4,
    unknown = 5,
    invalid = 6,
    refused = 7,
    validation_failed = 8,
    bootstrap_in_progress = 9,
    manual_bootstrap_needed = 10,
};

struct KeyStateOption {
    uint16_t tag = 0;
    KeyStatus status = KeyStatus::inquiry;
    std::string text;

    EdnsOption option() const;
    /// Nothing if the message lacks the option.
    static Result<std::optional<KeyStateOption>> read(const Message& message);

    bool operator==(const KeyStateOption&) const = default;
};

/// A query for the child's KEY with the option, to be signed by the key that it asks about.
Message make_key_inquiry(NameView child, uint16_t tag);

} // namespace hsync::agent
