#include "common/xfr/turnstile.h"

namespace hsync {

struct Turnstile::Ticket : Pinned {
    ~Ticket() {
        if (leave) leave();
    }
    Task admitted;
    Task leave;
};

Turnstile::Pass Turnstile::enter(const Address& server, Task admitted) {
    auto ticket = std::make_shared<Ticket>();
    ticket->admitted = std::move(admitted);
    lanes_[server].waiting.push_back(ticket);
    admit_soon(server);
    return ticket;
}

void Turnstile::admit_soon(const Address& server) {
    loop_.post(lifetime_.guard([this, server] { admit(server); }));
}

void Turnstile::admit(const Address& server) {
    Lane& lane = lanes_[server];
    while (lane.inside < width_ && !lane.waiting.empty()) {
        const auto ticket = lane.waiting.front().lock();
        lane.waiting.pop_front();
        if (!ticket) continue;
        ++lane.inside;
        ticket->leave = lifetime_.guard([this, server] {
            --lanes_[server].inside;
            admit_soon(server);
        });
        ticket->admitted();
    }
    if (lane.inside == 0 && lane.waiting.empty()) lanes_.erase(server);
}

} // namespace hsync
