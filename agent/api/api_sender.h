#pragma once

#include "agent/transport/station.h"

#include <list>

namespace hsync::agent {

/// Posts messages to the API of peers, over connections that it keeps for the next message.
class ApiSender : Pinned {
public:
    using Done = std::function<void(Result<Ack>)>;

    explicit ApiSender(const Station& station);
    ~ApiSender();

    /// For messages from now on.
    void use_certificate(std::string pem) { pem_ = std::make_shared<const std::string>(std::move(pem)); }
    /// False while as many messages are under way as one peer should get.
    bool has_room(const Name& peer) const;
    /// Unless this fails, `done` is called once, and later.
    Result<> send(const Envelope& envelope, Duration timeout, Done done);
    void forget(const Name& peer) { bad_addresses_.erase(peer); }

private:
    class Line;
    Result<Line*> line_to(const Name& peer, const ApiContact& contact);

    const Station& station_;
    std::shared_ptr<const std::string> pem_;
    std::list<std::unique_ptr<Line>> lines_;
    /// How often each peer's address has failed; this selects the one to call.
    std::map<Name, size_t> bad_addresses_;
};

} // namespace hsync::agent
