#pragma once

#include "agent/discovery/resolver.h"
#include "common/net/client.h"

namespace hsync::agent::doctor {

/// The daemon's own client and resolver, on a loop of their own. Each call waits for its answer.
class Prober : Pinned {
public:
    Result<Message> ask(const Remote& server, Message request, ExchangeOptions options = {});
    /// Over TCP, and no more than that.
    static Result<> connect(const Address& address);
    Result<> use_resolver(const ResolverSettings& settings) { return resolver_.configure(settings); }
    /// Comes after `use_resolver`.
    Result<Lookup> look_up(const Name& name, RRType type);

private:
    Loop loop_;
    Resolver resolver_{loop_};
};

} // namespace hsync::agent::doctor
