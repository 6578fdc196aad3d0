#include "agent/doctor/prober.h"

namespace hsync::agent::doctor {

Result<Message> Prober::ask(const Remote& server, Message request, ExchangeOptions options) {
    Result<Message> answer = Error();
    const Pending pending =
        exchange(loop_, server, std::move(request), std::move(options), [&](Result<Message> response) {
            answer = std::move(response);
            loop_.stop();
        });
    loop_.run();
    return answer;
}

Result<Lookup> Prober::look_up(const Name& name, RRType type) {
    constexpr Duration patience = 20s;
    Result<Lookup> answer = fail("no answer within {}", format_duration(patience));
    const Lifetime call;
    Timer limit(loop_);
    limit.start(patience, [this] { loop_.stop(); });
    resolver_.look_up(name, type, call.guard([&](Result<Lookup> lookup) {
        answer = std::move(lookup);
        loop_.stop();
    }));
    loop_.run();
    return answer;
}

} // namespace hsync::agent::doctor
