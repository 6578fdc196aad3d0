#pragma once

#include "agent/receiver/daemon/registry.h"
#include "agent/receiver/daemon/scanner.h"
#include "common/net/request.h"

namespace hsync::agent::receiver {

/// Answers the children: UPDATE, NOTIFY and KeyState inquiries.
class Desk : Pinned {
public:
    Desk(Registry& registry, Scanner& cds, Scanner& csync, Sig0Signer signer)
        : registry_(registry), cds_(cds), csync_(csync), signer_(std::move(signer)) {}

    void handle(const RequestPtr& request);

private:
    /// An UPDATE whose signature is good.
    struct Update {
        RequestPtr request;
        ParentPtr parent;
        Name child;
        /// The KEY that signed it.
        Bytes key;
        Receipt receipt;
        bool is_bootstrap = false;
        bool is_trusted = false;
    };

    Verdict take_notify(const Request& request);
    void take_inquiry(Request& request, const Sig0& sig0);
    /// Nothing if the answer comes later.
    std::optional<Verdict> take_update(const RequestPtr& request, const Sig0& sig0);
    std::optional<Verdict> admit(const Update& update);
    void carry_out(const Update& update, const Result<Case>& job);
    void bootstrap(const Update& update, const Case& job);
    void change_keys(const Update& update, const Case& job, const ChildKey& signer);
    void change_delegation(const Update& update, const Case& job);
    /// Answers once the receipt, and the edit if there is one, are on disk.
    void conclude(const Update& update, const Lanes::Hold& hold, const Verdict& verdict,
                  const KeyEdit* edit = nullptr);
    /// Strangers have an allowance of their own for each child, so that they cannot use up the child's.
    Result<> charge(const Name& child, RateLimit& limit);

    Registry& registry_;
    Scanner& cds_;
    Scanner& csync_;
    Sig0Signer signer_;
    /// Apart, since a source can be forged over UDP.
    RateLimit udp_sources_;
    RateLimit tcp_sources_;
    RateLimit updates_;
    RateLimit bootstraps_;
    RateLimit notifies_;
};

} // namespace hsync::agent::receiver
