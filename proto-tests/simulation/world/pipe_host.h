#pragma once

#include "common/pipeline/stage.h"
#include "common/pipeline/supply.h"
#include "proto-tests/simulation/world/secondary.h"

namespace hsync::simulation {

class World;
struct Site;

/// Stands for Pipe and Intake in the combiner and the signer: it follows the feed and the source, has the
/// stage make outputs from the copy that the shipped code chooses, and serves them.
class PipeHost : public Process {
public:
    PipeHost(World& world, Site& site, std::string_view daemon);

    void notify();
    /// An UPDATE of the ledger's transfer chains.
    virtual Result<> wire(const ledger::WiringWrite& write);

    /// What a secondary gets; null if nothing.
    const Zone* offered() const { return is_serving() ? &*output_ : nullptr; }
    const std::optional<Zone>& output() const { return output_; }
    const ledger::Wiring& wiring() const { return wiring_; }
    /// Why the newest input is held back.
    const std::string& problem() const { return problem_; }
    /// Rises whenever the ledger's entry may have changed.
    uint64_t ledger_serial() const { return ledger_serial_; }

protected:
    /// Empty if the stage has nothing to publish yet.
    struct Made {
        std::optional<Zone> output;
        Timeline::Task published;
    };
    virtual Result<Made> make(const Versions& versions, bool newest) = 0;
    virtual const Zone* ask_feed() = 0;
    virtual SourceUse source_use() const = 0;
    virtual PipeHost& same_daemon_at(Site& site) = 0;

    const Zone* feed_copy() const { return feed_.copy(); }
    const Zone* accepted() const { return accepted_ ? &accepted_->zone : nullptr; }
    void rebuild() { build_.soon(); }
    void ledger_changed();
    void drop_copies();
    void on_start() override;
    void on_stop() override;

    World& world_;
    Site& site_;

private:
    struct Input {
        Zone zone;
        /// That of the source which it came from.
        std::optional<Name> key;
    };

    const Zone* ask_source();
    bool is_serving() const { return is_up() && output_ && !is_expired(); }
    bool is_expired() const;
    Supplier supplier_in_use() const;
    /// Brings the source's state up to date, and chooses the next input.
    std::optional<Input> take_stock();
    void build();
    Result<> build_from(const Input& input, bool newest);

    Trigger build_;
    Trigger expiry_;
    Secondary feed_;
    Secondary source_;
    ledger::Wiring wiring_;
    Site* source_site_ = nullptr;
    std::optional<Input> accepted_;
    /// When a former source last confirmed `accepted_`.
    Time former_refresh_;
    std::optional<Zone> output_;
    std::string problem_;
    bool building_ = false;
    bool wanted_ = false;
    uint64_t ledger_serial_ = 1;
};

} // namespace hsync::simulation
