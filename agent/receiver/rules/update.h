#pragma once

#include "agent/delegation/key_state.h"
#include "agent/delegation/sig0.h"
#include "agent/survey/survey.h"

/// What a child's UPDATE (RFC 2136) may touch, and what it comes to.
namespace hsync::agent::receiver {

/// What a request is answered with.
struct Verdict {
    Rcode rcode = Rcode::noerror;
    std::string reason;
    std::optional<KeyError> key_error;

    bool is_success() const { return rcode == Rcode::noerror; }
};

inline Verdict refusal(const Error& error) {
    return {Rcode::refused, error.message};
}

Message make_answer(const Message& request, const Verdict& verdict);

/// Succeeds if all records are well-formed and are the child's NS, DS and glue, or else only its KEYs.
Verdict check_scope(const Message& update, const Name& child);

// The rest is for an UPDATE that has passed check_scope.

bool changes_keys(const Message& update);
Verdict check_prerequisites(const Message& update, const Name& child, const Delegation& current);
/// The glue of a nameserver goes with it.
Result<Delegation> apply_update(const Message& update, const Name& child, const Delegation& current);

/// The key that a bootstrap presents: the UPDATE adds only that, is signed by it, and may delete the KEY
/// RRset.
std::optional<Bytes> presented_key(const Message& update, const Sig0& sig0);

} // namespace hsync::agent::receiver
