#pragma once

#include "common/pipeline/ledger_outlet.h"
#include "common/pipeline/pipe.h"
#include "common/pipeline/zone_settings.h"

namespace hsync {

/// All zones of a combiner or signer: those configured and those that catalogs list. It answers queries,
/// NOTIFY and transfers for them, serves the ledger, and has the commands that both daemons share.
class Pipeline : Pinned {
public:
    /// Makes a zone's stage, which may load its state with Storage::read. The pipe outlives the stage.
    using StageFactory = std::function<Result<std::unique_ptr<Stage>>(Pipe& pipe)>;

    /// Opens zones.db in the storage folder, with `schemas` for the stages' own tables.
    static Result<std::unique_ptr<Pipeline>> open(Loop& loop, const std::string& folder, NameView ledger,
                                                  std::vector<Schema> schemas, StageFactory make_stage);
    ~Pipeline();

    /// Starts, adjusts and stops zones. Stopping one deletes nothing on disk.
    void configure(const PipelineSettings& settings);

    /// The key of a source or a grant, or null.
    const TsigKey* find_key(const Name& name) const;
    /// Everything but an UPDATE of something other than the wiring, which is for the daemon.
    bool takes(const Request& request) const;
    void handle(const RequestPtr& request);
    /// `status` and the commands below.
    void execute(const Invocation& invocation, const Respond& respond);
    static std::vector<Command> commands();
    void measure(Metrics& metrics) const;

    /// Whether one of the configured `agents` sent and signed it. If not, this refuses it.
    bool admit_agent(Request& request) const;

    Pipe* find(NameView zone) const;
    /// The zone that a command names, or an error that says why not.
    Result<Pipe*> find(const Invocation& invocation) const;
    LedgerOutlet& ledger();
    Storage& storage();

private:
    struct State;
    explicit Pipeline(std::unique_ptr<State> state);
    std::unique_ptr<State> state_;
};

} // namespace hsync
