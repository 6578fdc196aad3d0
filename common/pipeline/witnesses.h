#pragma once

#include "common/net/client.h"
#include "common/pipeline/services.h"
#include "common/zone/zone.h"

#include <list>

namespace hsync {

/// What one secondary holds of a zone.
struct Testimony {
    Remote secondary;
    /// Whether it answered with the zone's SOA.
    bool is_heard = false;
    /// Only an apex, with SOA and DNSKEY and their signatures. Nothing unless its serial is past the known
    /// one.
    std::optional<Zone> copy;
};

/// Asks a zone's secondaries which version they have had from us.
class Witnesses : Pinned {
public:
    using Done = std::function<void(const std::vector<Testimony>&)>;

    Witnesses(Services& services, Name origin) : services_(services), origin_(std::move(origin)) {}

    /// `secondaries` must not be empty. `done` is called from the loop.
    void ask(const std::vector<Remote>& secondaries, std::optional<uint32_t> known_serial, Done done);
    bool is_asking() const { return open_ > 0; }

private:
    struct Hearing {
        Testimony testimony;
        std::vector<Record> records;
        Turnstile::Pass pass;
        Pending query;
    };
    void query(Hearing& hearing, RRType type);
    void on_response(Hearing& hearing, RRType type, const Message& response);
    void close(Hearing& hearing);

    Services& services_;
    Name origin_;
    std::optional<uint32_t> known_serial_;
    Done done_;
    std::list<Hearing> hearings_;
    size_t open_ = 0;
};

/// Such a query wants the copy that came from the asker, which a signer serves under other serials.
bool asks_for_input(const Message& query);

} // namespace hsync
