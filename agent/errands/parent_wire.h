#pragma once

#include "agent/parent/errands.h"

/// What we tell a parent as DNS messages, and its responses as values.
namespace hsync::agent {

/// Not yet signed.
Message make_parent_message(const Name& zone, const TellParent& request);
ParentReply read_parent_reply(const TellParent& request, const Message& response);

} // namespace hsync::agent
