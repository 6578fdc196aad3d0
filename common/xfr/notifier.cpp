#include "common/xfr/notifier.h"

#include "common/base/log.h"

namespace hsync {
namespace {

/// The waits double from a quarter of a second, so the last attempt comes after about four minutes.
constexpr unsigned most_notify_attempts = 11;
constexpr Duration first_notify_wait = 250ms;
constexpr Duration notify_timeout = 2s;

} // namespace

Notifier::Notifier(Loop& loop, Turnstile& turnstile, Remote secondary)
    : loop_(loop), turnstile_(turnstile), secondary_(std::move(secondary)), retry_(loop) {
    secondary_.tls = nullptr;
}

void Notifier::notify(Record soa) {
    soa_ = std::move(soa);
    attempts_ = 0;
    retry_.cancel();
    send();
}

void Notifier::send() {
    pending_.reset();
    pass_ = turnstile_.enter(secondary_.address, [this] {
        Message request = make_request(Opcode::notify, soa_.owner, RRType::SOA);
        request.answer.push_back(soa_);
        // Every other attempt is over TCP, in case something on the way drops UDP.
        const Transport transport = attempts_++ % 2 == 0 ? Transport::udp : Transport::tcp;
        pending_ = exchange(loop_, secondary_, std::move(request), {transport, notify_timeout},
                            [this](const Result<Message>& response) { on_response(response); });
    });
}

void Notifier::on_response(const Result<Message>& response) {
    pending_.reset();
    pass_.reset();
    if (response && response->rcode == Rcode::noerror) {
        problem_.clear();
        return;
    }
    const bool was_working = problem_.empty();
    problem_ = fmt::format("NOTIFY to {} failed: {}", secondary_.text(),
                           response ? describe_rcode(*response) : response.error().message);
    if (attempts_ >= most_notify_attempts) {
        log::warning("[{}] {}; giving up until the next version", soa_.owner, problem_);
        return;
    }
    if (was_working) log::info("[{}] {}; will retry", soa_.owner, problem_);
    retry_.start(first_notify_wait * (1U << (attempts_ - 1)), [this] { send(); });
}

} // namespace hsync
