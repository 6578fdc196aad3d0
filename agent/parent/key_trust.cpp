#include "agent/parent/key_trust.h"

namespace hsync::agent {
namespace {

constexpr std::array<std::string_view, 6> trust_words{"unasked", "unknown", "validating",
                                                      "manual",  "failed",  "trusted"};

std::optional<KeyTrust> trust_in_status(KeyStatus status) {
    switch (status) {
    case KeyStatus::trusted: return KeyTrust::trusted;
    case KeyStatus::unknown: return KeyTrust::unknown;
    case KeyStatus::bootstrap_in_progress: return KeyTrust::validating;
    case KeyStatus::manual_bootstrap_needed: return KeyTrust::manual;
    case KeyStatus::invalid:
    case KeyStatus::refused:
    case KeyStatus::validation_failed: return KeyTrust::failed;
    default: return std::nullopt;
    }
}

} // namespace

std::string_view to_text(KeyTrust trust) {
    return trust_words.at(static_cast<size_t>(trust));
}

std::optional<KeyTrust> trust_in(const ParentReply& reply) {
    if (reply.key_status) return trust_in_status(*reply.key_status);
    if (reply.rcode != Rcode::refused && reply.rcode != rcode_badkey) return std::nullopt;
    if (reply.key_error == KeyError::validation_failed) return KeyTrust::failed;
    if (reply.key_error == KeyError::manual_bootstrap_required) return KeyTrust::manual;
    // Some receivers have used the number of KEY-KNOWN-NOT-TRUSTED, with BADKEY, for an unknown key.
    if (reply.rcode == rcode_badkey) return KeyTrust::unknown;
    if (reply.key_error == KeyError::not_yet_trusted) return KeyTrust::validating;
    return std::nullopt;
}

} // namespace hsync::agent
