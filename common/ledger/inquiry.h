#pragma once

#include "common/base/time.h"
#include "common/dns/message.h"
#include "common/zone/zone.h"

/// What an agent may ask its combiner or signer beside the ledger's content. The answers are made for each
/// query, so they cost no write and no NOTIFY. docs/protocol.md describes the format.
namespace hsync::ledger {

enum class Inquiry : uint8_t {
    /// How a zone stands now.
    standing,
    /// Send the asker one NOTIFY, and say how that went. Its zone is the root.
    notify_test,
};

Result<Message> make_inquiry(Inquiry inquiry, NameView zone, NameView ledger);
/// The zone that the question is about, if it is such an inquiry.
std::optional<Name> inquired_zone(const Question& question, Inquiry inquiry, NameView ledger);

/// One zone in one daemon.
struct Standing {
    std::optional<uint32_t> input_serial;
    std::optional<uint32_t> output_serial;
    /// When the input's supplier last confirmed it.
    std::optional<Time> refreshed_at;
    /// The worst concern, if someone has to act.
    std::string problem;

    bool operator==(const Standing&) const = default;
};

struct NotifyTest {
    /// Where the daemon sent it.
    std::string address;
    /// Empty if the NOTIFY was acknowledged.
    std::string udp_problem;
    /// TCP is tried only if UDP has failed.
    std::string tcp_problem;

    bool operator==(const NotifyTest&) const = default;
};

Message answer_inquiry(const Message& query, const Standing& standing);
Message answer_inquiry(const Message& query, const NotifyTest& test);
Result<Standing> read_standing(const Message& response);
Result<NotifyTest> read_notify_test(const Message& response);

/// The ledger's apex, saying which agent the combiner works for.
Node with_identity(const Node& apex, NameView identity);
/// Fails if the apex names another agent than `identity`.
Result<> check_identity(const Node& apex, NameView identity);

} // namespace hsync::ledger
