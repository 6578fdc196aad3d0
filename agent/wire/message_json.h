#pragma once

#include "agent/core/messages.h"

/// Messages as JSON, which is the same on every transport.
namespace hsync::agent {

/// Of free text, this much is read.
constexpr size_t longest_remark = 512;

std::string message_json(const Envelope& envelope);
/// `id` is used if the JSON has no distribution ID of its own.
Result<Envelope> read_message(std::string_view json, std::string_view id);

/// The answer to `request`, from its recipient.
std::string ack_json(const Envelope& request, const Ack& ack, Time now);
/// Fails unless it is from the recipient of `request`, and for its sender.
Result<Ack> read_ack(const Envelope& request, std::string_view json);

} // namespace hsync::agent
