#include "agent/transport/batcher.h"

#include "agent/core/peer.h"
#include "agent/wire/message_json.h"
#include "common/net/gather.h"

namespace hsync::agent {

void Batcher::send(const Send& order) {
    if (!may_be_batched(order.envelope.body)) return hooks_.send(order);
    lanes_[order.envelope.to].waiting.push_back(order);
    flush_soon();
}

void Batcher::forget(const Name& peer) {
    takers_.erase(peer);
    lanes_.erase(peer);
}

void Batcher::flush_soon() {
    if (!timer_.running()) timer_.start(0ms, [this] { flush(); });
}

void Batcher::flush() {
    std::vector<Send> orders;
    for (auto& [peer, lane] : lanes_)
        for (; !lane.waiting.empty() && lane.under_way < Peer::most_in_flight; ++lane.under_way)
            orders.push_back(take_next(lane));
    std::erase_if(lanes_, [](const auto& entry) { return entry.second.under_way == 0; });
    for (const Send& order : orders)
        hooks_.send(order);
}

Send Batcher::take_next(Lane& lane) const {
    // Sealed, this still fits into one NOTIFY.
    constexpr size_t most_json = 24'000;
    Send first = std::move(lane.waiting.front());
    lane.waiting.pop_front();
    if (lane.waiting.empty() || !takers_.contains(first.envelope.to)) return first;

    const std::vector<Circle> audience = hooks_.audience(first.envelope);
    Batch batch{{first.envelope}};
    size_t size = message_json(first.envelope).size();
    for (auto next = lane.waiting.begin();
         next != lane.waiting.end() && batch.messages.size() < Batch::most_messages;) {
        if (hooks_.audience(next->envelope) != audience) {
            ++next;
            continue;
        }
        size += message_json(next->envelope).size();
        if (size > most_json) break;
        batch.messages.push_back(std::move(next->envelope));
        next = lane.waiting.erase(next);
    }
    if (batch.messages.size() == 1) return first;
    first.envelope.id = fmt::format("b{:x}", first.envelope.sent.time_since_epoch().count());
    first.envelope.body = std::move(batch);
    return first;
}

void Batcher::on_answer(Answered answered) {
    const Name peer = answered.request.to;
    if (answered.ack && answered.ack->takes_batches)
        takers_.insert(peer);
    else
        takers_.erase(peer);

    auto* batch = std::get_if<Batch>(&answered.request.body);
    const auto lane = lanes_.find(peer);
    if (lane != lanes_.end() && (batch != nullptr || may_be_batched(answered.request.body))) {
        lane->second.under_way -= std::min<size_t>(lane->second.under_way, 1);
        flush_soon();
    }
    if (batch == nullptr) return hooks_.done(std::move(answered));
    for (size_t index = 0; index < batch->messages.size(); ++index)
        hooks_.done({std::move(batch->messages[index]),
                     answered.ack ? answered.ack->answers.at(index) : answered.ack, answered.route});
}

Deliver unpacking_batches(Deliver handler) {
    return [handler = std::move(handler)](Envelope envelope, Answer answer) {
        auto* batch = std::get_if<Batch>(&envelope.body);
        if (batch == nullptr) return handler(std::move(envelope), std::move(answer));
        gather<Ack>(
            batch->messages.size(),
            [&](size_t index, const auto& deliver) { handler(std::move(batch->messages[index]), deliver); },
            [answer = std::move(answer)](std::vector<Ack> answers) {
                answer({.answers = std::move(answers)});
            });
    };
}

} // namespace hsync::agent
