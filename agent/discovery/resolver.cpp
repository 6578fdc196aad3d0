#include "agent/discovery/resolver.h"

#include "common/dns/presentation.h"

#include <unbound.h>
#include <uv.h>

namespace hsync::agent {
namespace {

using Unbound = Handle<ub_ctx, ub_ctx_delete>;

Result<> unbound_status(int code) {
    if (code != 0) return fail("libunbound: {}", ub_strerror(code));
    return {};
}

Result<Unbound> make_unbound(const ResolverSettings& settings) {
    Unbound unbound(ub_ctx_create());
    if (!unbound) return fail("libunbound cannot start");
    TRY(unbound_status(ub_ctx_async(unbound.get(), 1)));
    for (const auto& [option, value] : {std::pair{"do-not-query-localhost:", "no"},
                                        {"trust-anchor-signaling:", "no"},
                                        {"aggressive-nsec:", "no"},
                                        {"cache-max-ttl:", "3600"},
                                        {"cache-max-negative-ttl:", "30"}})
        TRY(unbound_status(ub_ctx_set_option(unbound.get(), option, value)));
    for (const Address& forwarder : settings.forwarders)
        TRY(unbound_status(ub_ctx_set_fwd(unbound.get(), forwarder.text().c_str())));
    for (const Record& anchor : settings.trust_anchors)
        TRY(unbound_status(ub_ctx_add_ta(unbound.get(), to_text(anchor).c_str())));
    // It would deny names under test. by itself. This call also applies, and so checks, the settings.
    TRY(unbound_status(ub_ctx_zone_remove(unbound.get(), "test.")));
    return unbound;
}

Result<Lookup> to_lookup(const ub_result& result) {
    if (result.bogus != 0)
        return fail("bogus: {}", result.why_bogus != nullptr ? result.why_bogus : "no reason given");
    const Rcode rcode{static_cast<uint16_t>(result.rcode)};
    if (rcode != Rcode::noerror && rcode != Rcode::nxdomain)
        return fail("the look-up failed: {}", to_text(rcode));
    Lookup lookup{result.secure != 0, {}, Seconds(result.ttl)};
    for (size_t i = 0; result.havedata != 0 && result.data[i] != nullptr; ++i)
        lookup.rdatas.push_back(to_bytes(as_bytes({result.data[i], static_cast<size_t>(result.len[i])})));
    return lookup;
}

} // namespace

/// UvHandle does not fit, since a poll handle can fail to initialise.
void close_poll(uv_poll_t* poll) {
    uv_close(reinterpret_cast<uv_handle_t*>(poll),
             [](uv_handle_t* closed) { delete reinterpret_cast<uv_poll_t*>(closed); });
}

/// A libunbound context, whose thread hands its results to the loop.
class Resolver::Context {
public:
    static Result<std::unique_ptr<Context>> open(Loop& loop, const ResolverSettings& settings) {
        auto context = std::make_unique<Context>();
        context->unbound_ = TRY(make_unbound(settings));
        auto poll = std::make_unique<uv_poll_t>();
        if (const int code = uv_poll_init(loop.native(), poll.get(), ub_fd(context->get())); code != 0)
            return fail("cannot watch libunbound: {}", uv_strerror(code));
        poll->data = context->get();
        context->poll_.reset(poll.release());
        uv_poll_start(context->poll_.get(), UV_READABLE,
                      [](uv_poll_t* ready, int /*status*/, int /*events*/) {
                          ub_process(static_cast<ub_ctx*>(ready->data));
                      });
        return context;
    }
    ub_ctx* get() const { return unbound_.get(); }

private:
    Unbound unbound_;
    Handle<uv_poll_t, close_poll> poll_;
};

Resolver::Resolver(Loop& loop) : loop_(loop), timer_(loop) {}
Resolver::~Resolver() = default;

Result<> Resolver::configure(const ResolverSettings& settings) {
    return context_ && settings == settings_ ? Result<>() : renew(settings);
}

Result<> Resolver::renew(const ResolverSettings& settings) {
    context_ = TRY(Context::open(loop_, settings));
    settings_ = settings;
    has_failed_ = false;
    waiting_.splice(waiting_.begin(), running_);
    start_soon();
    return {};
}

void Resolver::look_up(Name name, RRType type, Done done) {
    waiting_.push_back({this, std::move(name), type, std::move(done)});
    start_soon();
}

void Resolver::start_soon() {
    if (!waiting_.empty() && !timer_.running()) timer_.start(0ms, [this] { start_waiting(); });
}

void Resolver::start_waiting() {
    constexpr size_t most_running = 32;
    // If this fails, the old context still works.
    if (has_failed_ && running_.empty()) std::ignore = renew(settings_);
    while (!waiting_.empty() && running_.size() < most_running) {
        running_.splice(running_.end(), waiting_, waiting_.begin());
        Query& query = running_.back();
        const int code =
            ub_resolve_async(context_->get(), query.name.text().c_str(), static_cast<int>(query.type),
                             static_cast<int>(RRClass::IN), &query, on_result, nullptr);
        if (code != 0) on_result(&query, code, nullptr);
    }
}

void Resolver::on_result(void* query, int error, ub_result* result) {
    const Handle<ub_result, ub_resolve_free> owned(result);
    Result<Lookup> lookup = error == 0 ? to_lookup(*result) : unbound_status(error).error();
    Resolver& resolver = *static_cast<Query*>(query)->resolver;
    const Done done = std::move(static_cast<Query*>(query)->done);
    resolver.running_.remove_if([&](const Query& each) { return &each == query; });
    if (!lookup) resolver.has_failed_ = true;
    resolver.start_soon();
    done(std::move(lookup));
}

} // namespace hsync::agent
