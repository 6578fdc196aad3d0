#pragma once

#include "signer/config/signer_settings.h"
#include "signer/parent/parent_check.h"
#include "signer/stage/context.h"
#include "signer/stage/decisions.h"

namespace hsync::signer {

/// Runs one zone's key state machine: makes its keys, stores its steps and brings it the facts. When any of
/// that fails, the zone goes on with the keys that are on disk.
class KeyKeeper : Pinned {
public:
    /// `retry` is called after each attempt to make keys, which the zone may be waiting for.
    KeyKeeper(Context& context, Name zone, Task retry);

    void configure(const ZoneOptions& options);
    /// Whether other providers have a say in the zone's keys, and which DNSKEYs the input has.
    void set_peers(bool shared, std::vector<Bytes> foreign_keys);
    bool shared() const { return shared_; }
    KeyRules rules() const;
    const KeyRing& ring() const { return context_.store->saved(zone_).ring; }

    /// Moves the stored ring to `ring` and as far beyond as is safe. False if the zone has to wait for that.
    bool advance_to(KeyRing ring);
    /// Takes the ring out of use, and makes the keys that it lacks.
    void prepare();
    /// Makes keys that take the place of the present ones.
    void make(const std::vector<KeyRequest>& requests, const Storage::Done& done);

    void on_served(const Served& served);
    /// Starts or stops asking the parent, as the stored ring requires.
    void watch_parent();

    std::optional<Time> next_wakeup() const;
    std::vector<std::string> problems() const;

private:
    /// A failure that is tried again after a pause.
    struct Setback {
        std::string problem;
        Time retry_at;
    };

    static bool paused(const std::optional<Setback>& setback);
    void record(std::optional<Setback>& setback, const Result<>& outcome, std::string_view action) const;
    void make_due(const std::vector<KeyRequest>& requests);
    void add_made(std::vector<Key> keys, const Storage::Done& done);
    /// False if there is nothing to write, or writing is paused.
    bool store(ZoneState state);
    void after_change(const KeyRing& before, const KeyRing& after);

    Context& context_;
    Name zone_;
    Task retry_;
    ZoneOptions options_;
    bool shared_ = false;
    std::vector<Bytes> foreign_keys_;
    bool making_ = false;
    std::optional<Setback> making_setback_;
    std::optional<Setback> storing_setback_;
    std::unique_ptr<ParentCheck> parent_check_;
    Lifetime lifetime_;
};

} // namespace hsync::signer
