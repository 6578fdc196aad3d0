#include "agent/transport/inbox.h"

#include <algorithm>

namespace hsync::agent {

void Inbox::take_from_api(Envelope envelope, Answer answer) {
    constexpr size_t most_remembered = 256;
    auto& recent = recent_[envelope.from];
    if (recent.size() == most_remembered) recent.pop_front();
    const auto entry = recent.emplace_back(std::make_shared<Entry>(Entry{envelope.sent, envelope.id}));
    handler_(std::move(envelope), [entry, answer = std::move(answer)](const Ack& ack) {
        entry->ack = ack;
        answer(ack);
        if (const Answer waiting = std::exchange(entry->waiting, nullptr)) waiting(ack);
    });
}

void Inbox::take_from_dns(Envelope envelope, Answer answer) {
    auto& recent = recent_[envelope.from];
    const auto found = std::ranges::find_if(
        recent, [&](const auto& entry) { return entry->sent == envelope.sent && entry->id == envelope.id; });
    if (found == recent.end()) return handler_(std::move(envelope), std::move(answer));
    const std::shared_ptr<Entry> entry = std::move(*found);
    recent.erase(found);
    if (entry->ack)
        answer(*entry->ack);
    else
        entry->waiting = std::move(answer);
}

} // namespace hsync::agent
