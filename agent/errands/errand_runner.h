#pragma once

#include "agent/errands/errand_config.h"
#include "agent/errands/hook_queue.h"
#include "agent/errands/parent_caller.h"
#include "agent/ledgers/ledger_writer.h"

namespace hsync::agent {

/// Carries out the couriers' errands, and decides nothing.
class ErrandRunner : Pinned {
public:
    using Emit = std::function<void(ErrandDone)>;

    ErrandRunner(Loop& loop, Resolver& resolver, Surveyor& surveyor, std::unique_ptr<MemoryStore> store,
                 Emit emit);
    void configure(ErrandSettings settings, ParentPolicy policy);
    void run(const Errand& errand);

    /// Calls to mind the stored zones that `is_listed` denies, so that their signals are withdrawn.
    void recall_unlisted(const std::function<bool(const Name&)>& is_listed);

private:
    using Done = std::function<void(ErrandDone::Outcome)>;

    void run(const Name& zone, const Recall& task, const Done& done);
    void run(const Name& zone, const Remember& task, const Done& done);
    void run(const Name& zone, const FindEndpoints& task, const Done& done);
    void run(const Name& zone, const SeekKey& task, const Done& done);
    void run(const Name& zone, const TellParent& task, const Done& done);
    void run(const Name& zone, const PublishSignals& task, const Done& done);
    void run(const Name& zone, const RunHook& task, const Done& done);

    Loop& loop_;
    Resolver& resolver_;
    Surveyor& surveyor_;
    std::unique_ptr<MemoryStore> store_;
    Emit emit_;
    ErrandSettings settings_;
    ParentPolicy policy_;
    ParentCaller caller_;
    /// By zone. One that a reload drops stays, to finish its writes.
    std::map<Name, LedgerWriter> signal_writers_;
    HookQueue hooks_;
    Lifetime lifetime_;
};

} // namespace hsync::agent
