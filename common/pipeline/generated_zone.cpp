#include "common/pipeline/generated_zone.h"

#include "common/base/clock.h"
#include "common/base/log.h"

namespace hsync {
namespace {

/// RFC 9432's names for a zone that is never queried. The expire time is the longest that BIND allows.
Zone bare_zone(const Name& origin) {
    const Name nobody = *Name::parse("invalid.");
    Zone zone{origin};
    const Soa timers{.refresh = 60, .retry = 5, .expire = 14'515'200};
    zone.nodes.set(origin, NodeBuilder(origin)
                               .add(RRType::SOA, 0, make_soa(nobody, nobody, timers))
                               .add(RRType::NS, 0, nobody.wire())
                               .build());
    return zone;
}

} // namespace

GeneratedZone::GeneratedZone(Services& services, const Name& origin)
    : services_(services), outlet_(services, origin), draft_(bare_zone(origin)), timer_(services.loop) {
    publish_soon(0ms);
}

void GeneratedZone::set(NameView owner, Node node) {
    if (draft_.nodes.find(owner) == node) return;
    draft_.nodes.set(owner, std::move(node));
    publish_soon(0ms);
}

void GeneratedZone::replace(NodeTree nodes) {
    nodes.set(draft_.origin, draft_.apex());
    draft_.nodes = std::move(nodes);
    publish_soon(0ms);
}

void GeneratedZone::hold(bool held) {
    held_ = held;
    publish_soon(0ms);
}

void GeneratedZone::publish_soon(Duration delay) {
    if (!timer_.running()) timer_.start(delay, [this] { publish(); });
}

void GeneratedZone::publish() {
    const std::optional<Zone>& served = outlet_.zone();
    if (held_ || saving_) return;
    if (served && same_but_for_serial(*served, draft_)) {
        is_current_ = true;
        return;
    }
    // Following the clock keeps the serial moving forward even if the database is lost.
    const auto clock = static_cast<uint32_t>(unix_seconds(now()));
    draft_.set_serial(next_serial(clock, served ? std::optional(served->serial()) : std::nullopt));

    const Outlet::Update update(served, draft_);
    saving_ = true;
    services_.storage.write(outlet_.saving(update), lifetime_.guard([this, update](const Result<>& saved) {
        saving_ = false;
        is_current_ = is_current_ || saved;
        if (saved)
            outlet_.publish(update);
        else
            log::error("[{}] cannot store a new version: {}", draft_.origin, saved.error().message);
        publish_soon(saved ? 0s : 5s);
    }));
}

} // namespace hsync
