#pragma once

#include "common/pipeline/stage.h"
#include "signer/stage/key_keeper.h"
#include "signer/stage/report.h"
#include "signer/stage/versions.h"

namespace hsync {
class Pipe;
}

namespace hsync::signer {

/// Signs, relays or holds each input of one zone, and comes back when signatures or keys are due.
class SignerStage final : public Stage {
public:
    SignerStage(Context& context, Pipe& pipe);
    ~SignerStage() override;

    void configure(const std::any& options) override;
    Job prepare(const Versions& versions) override;
    bool is_waiting() const override { return decision_.awaits_order; }
    void describe(Json& status) const override;
    void assess(hsync::Assessment& assessment) const override;
    void measure(Metrics& metrics) const override;
    std::string activity() const override;
    SourceUse source_use() const override;
    Result<> pass_serial(uint32_t serial) override;
    bool recovers_with_agent(const Zone& /*witness*/) const override { return keys_.shared(); }

    void on_recovery_changed() override { refresh_outputs(); }

    /// The zone's stored keys or order may have changed.
    void on_state_settled();

    /// The next version keeps no signature. If `forced`, it goes out even if keys are missing.
    void sign_again(bool forced);
    /// Takes the zone's signatures for another signer's, until the next version is out.
    void give_up_keys() { gave_up_keys_ = true; }
    /// Lets the input with this serial past the shrink guard.
    void accept(uint32_t serial);

    KeyKeeper& keys() { return keys_; }
    const ZoneOptions& options() const { return options_; }
    Mode mode() const;
    ZoneReport report() const;
    /// From `sign_again` until that version is served.
    bool owes_new_signatures() const { return resign_all_; }
    /// Whether the newest input asks for signers in its HSYNCPARAM, or the agent has ordered signing.
    bool signing_is_asked_for() const { return signing_asked_for_; }
    /// Whether signing is held up by keys that are lost or not imported yet.
    bool lacks_keys() const { return !missing_keys_.empty(); }
    bool has_unpublished_input() const { return input_is_new_; }

private:
    /// What the last signing said of its output.
    struct Signed {
        Time next_refresh;
        Time earliest_expiry;
        Seconds max_ttl;
        std::shared_ptr<const SigningMemo> memo;
    };

    /// The secondary's apex that the next version has to follow, during a recovery; else null.
    const Zone* witness() const;
    /// False while the ring is being brought in line with the witness.
    Result<bool> realign(const Zone& witness);
    Job prepare_version(const Versions& versions);
    Review review_for(const Situation& situation, const Zone& input) const;
    Job prepare_signing(const Versions& versions, Result<KeyRing> ring, Review review);
    Job prepare_relay(const Versions& versions, Review review);
    void on_published(const Served& served, std::optional<Signed> outcome);
    void refresh_outputs();
    std::vector<std::string> warnings() const;

    Context& context_;
    Pipe& pipe_;
    ZoneOptions options_;
    KeyKeeper keys_;
    std::shared_ptr<OpenKeys> open_keys_;
    std::optional<Signed> signed_;
    /// Of the last job.
    std::shared_ptr<SigningMeter> meter_;

    // About the newest input.
    Decision decision_;
    std::string missing_keys_;
    bool signing_asked_for_ = false;
    bool input_is_new_ = false;

    bool building_newest_ = false;
    bool resign_all_ = false;
    bool forced_ = false;
    bool gave_up_keys_ = false;
    /// Whether `realign` has done its work, or why it could not store it.
    Result<bool> realigned_ = false;
    std::optional<uint32_t> accepted_serial_;
    std::optional<ledger::SignerEntry> in_ledger_;
    Timer wakeup_;
    Lifetime lifetime_;
};

} // namespace hsync::signer
