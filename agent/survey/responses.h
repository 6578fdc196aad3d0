#pragma once

#include "agent/survey/survey.h"
#include "common/dns/message.h"

/// Reads what authoritative servers answer.
namespace hsync::agent {

/// From a parent server's responses to NS and DS queries for the child.
Result<ServedDelegation> read_delegation(const Name& child, const Message& ns_response,
                                         const Message& ds_response);

/// The records of `name` in all the responses, which must be authoritative.
Result<Node> read_answers(const Name& name, const std::vector<Message>& responses);

} // namespace hsync::agent
