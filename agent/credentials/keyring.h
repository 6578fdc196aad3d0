#pragma once

#include "agent/discovery/publisher.h"
#include "agent/discovery/records.h"
#include "agent/discovery/resolver.h"

namespace hsync::agent {

enum class CredentialKind : uint8_t { jwk, certificate };
std::string_view to_text(CredentialKind kind);

struct RollReport {
    CredentialKind kind = CredentialKind::jwk;
    Roll::Step step = Roll::Step::publish;
    std::string waiting_for;
    std::optional<Time> until;
    bool needs_operator = false;
};

struct KeyringSettings {
    Announcement announcement;
    RRType jwk_type = RRType::NONE;
    /// Where the records go by UPDATE; without it the operator publishes them.
    std::optional<Remote> primary;
    Name zone;
    Duration retry{};
    /// The time between looks at our own records during a roll.
    Duration interval{};
    Duration margin{};
};

/// Holds our keys, publishes the records that go with them, and carries out rolls. Each step is on disk
/// before it shows.
class Keyring : Pinned {
public:
    /// `switched` is called when other keys have come into use.
    Keyring(Loop& loop, Resolver& resolver, std::string storage, OwnKeys keys,
            std::function<void(CredentialKind)> switched);

    const OwnKeys& keys() const { return keys_; }
    /// With a primary, `discovery_records` must accept the announcement.
    void configure(KeyringSettings settings);
    Result<> start_roll(CredentialKind kind);

    std::vector<RollReport> rolls() const;
    bool publishes_itself() const { return settings_.primary.has_value(); }
    std::string publication_problem() const { return publisher_ ? publisher_->problem() : ""; }

private:
    struct Watch {
        explicit Watch(Loop& loop) : timer(loop) {}
        Timer timer;
        Lifetime look;
        std::string problem;
    };
    Watch& watch_of(CredentialKind kind) { return watches_.at(static_cast<size_t>(kind)); }
    void publish();
    void look(CredentialKind kind);
    void look_later(CredentialKind kind, const Result<>& last);
    Result<> on_lookup(CredentialKind kind, const Result<Lookup>& lookup);
    Result<> replace(CredentialKind kind, Credential credential);
    Result<std::vector<Record>> records_of(CredentialKind kind, const std::vector<PrivateKey>& keys) const;
    std::string awaited(CredentialKind kind, const Roll& roll) const;

    Loop& loop_;
    Resolver& resolver_;
    std::string storage_;
    OwnKeys keys_;
    std::function<void(CredentialKind)> switched_;
    KeyringSettings settings_;
    std::unique_ptr<Publisher> publisher_;
    std::array<Watch, 2> watches_;
};

} // namespace hsync::agent
