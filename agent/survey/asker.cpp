#include "agent/survey/asker.h"

namespace hsync::agent {

void Asker::ask(const Address& address, Message query, Transport transport, Duration timeout, Done done) {
    Health& health = health_[address];
    ++health.queries;
    const auto call =
        calls_.insert(calls_.end(), {address, std::move(query), timeout, std::move(done), health.failures});
    call->pass = turnstile_.enter(address, [this, call, transport] { start(call, transport); });
}

void Asker::start(CallRef call, Transport transport) {
    const Health& health = health_.at(call->address);
    if (health.failures_in_a_row >= most_at_once && health.failures > call->failures_before)
        return finish(call, health.last_error);
    send(call, transport, [this, call, transport](Result<Message> first) {
        if (first || transport != Transport::udp) return finish(call, std::move(first));
        send(call, Transport::tcp, [this, call, error = first.error()](Result<Message> second) {
            finish(call, second ? std::move(second) : Result<Message>(error));
        });
    });
}

void Asker::send(CallRef call, Transport transport, Done done) {
    const auto count = [this, call, transport, done = std::move(done)](Result<Message> response) {
        Health& health = health_.at(call->address);
        if (response) {
            health.failures_in_a_row = 0;
        } else if (transport != Transport::udp) {
            ++health.failures;
            ++health.failures_in_a_row;
            health.last_error = response.error();
        }
        done(std::move(response));
    };
    call->exchange =
        exchange(loop_, {.address = call->address}, call->query, {transport, call->timeout}, count);
}

void Asker::finish(CallRef call, Result<Message> response) {
    if (--health_.at(call->address).queries == 0) health_.erase(call->address);
    const Done done = std::move(call->done);
    calls_.erase(call);
    done(std::move(response));
}

} // namespace hsync::agent
