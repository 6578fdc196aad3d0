#include "combiner/daemon/program.h"

#include "combiner/contributions/store.h"
#include "combiner/daemon/merge_stage.h"
#include "common/ledger/inquiry.h"
#include "common/ledger/names.h"

#include <deque>

namespace hsync::combiner {
namespace {

struct CombinerSettings {
    Name identity;
    PipelineSettings pipeline;
};

std::any read_combiner_settings(const ConfigValue& root, const Settings& settings) {
    return CombinerSettings{
        root["identity"].required().name().value_or(Name()).lowercased(),
        read_pipeline_settings(
            root, settings, [](const ConfigValue&) { return std::any(); }, AgentAccess::ledger_only)};
}

class Combiner : public Daemon {
public:
    Result<> start(Loop& loop, const Configuration& configuration) {
        identity_ = std::any_cast<const CombinerSettings&>(configuration.own).identity;
        types_ = configuration.settings.types;
        pipeline_ = TRY(Pipeline::open(loop, configuration.settings.storage, ledger::combiner_origin(),
                                       {store::schema()}, [this](Pipe& pipe) { return make_stage(pipe); }));
        GeneratedZone& listing = pipeline_->ledger().generated();
        listing.set(ledger::combiner_origin(), ledger::with_identity(listing.draft().apex(), identity_));
        return reconfigure(configuration);
    }

    Result<> reconfigure(const Configuration& configuration) override {
        const auto& settings = std::any_cast<const CombinerSettings&>(configuration.own);
        if (settings.identity != identity_) return fail("a change of identity needs a restart");
        pipeline_->configure(settings.pipeline);
        return {};
    }

    const TsigKey* find_key(const Name& name) const override { return pipeline_->find_key(name); }
    void measure(Metrics& metrics) const override { pipeline_->measure(metrics); }

    void handle(const RequestPtr& request) override {
        constexpr size_t most_waiting_updates = 1024;
        if (pipeline_->takes(*request)) {
            pipeline_->handle(request);
        } else if (!pipeline_->admit_agent(*request)) {
            return;
        } else if (updates_.size() >= most_waiting_updates) {
            request->reject(Rcode::servfail, "too many updates are waiting for the disk");
        } else {
            updates_.push_back(request);
            take_updates();
        }
    }

    void execute(const Invocation& invocation, Respond respond) override {
        if (invocation.command != "role release" && invocation.command != "intent forget")
            pipeline_->execute(invocation, respond);
        else if (const Result<> started = amend(invocation, respond); !started)
            respond(started.error());
    }

private:
    Result<std::unique_ptr<Stage>> make_stage(Pipe& pipe) {
        ZoneState state;
        TRY(pipeline_->storage().read([&](Database& database) -> Result<> {
            state = TRY(store::load(database, pipe.origin(), types_));
            return {};
        }));
        return std::make_unique<MergeStage>(pipe, pipeline_->ledger(), identity_, types_, std::move(state));
    }

    MergeStage* stage_of(NameView zone) const {
        const Pipe* pipe = pipeline_->find(zone);
        return pipe != nullptr ? &static_cast<MergeStage&>(pipe->stage()) : nullptr;
    }

    /// One at a time, so that each UPDATE builds on what the one before has put on disk.
    void take_updates() {
        while (!writing_ && !updates_.empty()) {
            const RequestPtr request = std::move(updates_.front());
            updates_.pop_front();
            const UpdatePlan plan = plan_update(request->message, identity_, [this](const Name& zone) {
                const MergeStage* stage = stage_of(zone);
                return stage != nullptr ? &stage->state() : nullptr;
            });
            if (plan.rcode != Rcode::noerror) {
                log::warning("[{}] refused UPDATE from {}: {}", request->question().name, request->sender(),
                             plan.reason);
                request->reject(plan.rcode, plan.reason);
            } else {
                for (const auto& [zone, guidance] : plan.guidance)
                    stage_of(zone)->guided(guidance);
                write(request, plan.writes);
            }
        }
    }

    void write(const RequestPtr& request, const std::vector<Write>& writes) {
        const auto save = [writes](Database& database) -> Result<> {
            for (const Write& each : writes)
                TRY(store::save_contribution(database, each));
            return {};
        };
        writing_ = true;
        pipeline_->storage().write(save, lifetime_.guard([this, request, writes](const Result<>& saved) {
            writing_ = false;
            if (saved) {
                for (const Write& each : writes)
                    if (MergeStage* stage = stage_of(each.zone)) stage->contributed(each.origin, each.held);
                request->reply(make_response(request->message));
            } else {
                log::error("cannot store a contribution: {}", saved.error().message);
                request->reject(Rcode::servfail, saved.error().message);
            }
            take_updates();
        }));
    }

    Result<> amend(const Invocation& invocation, const Respond& respond) const {
        const Pipe* pipe = TRY(pipeline_->find(invocation));
        MergeStage::Amendment amendment = [types = types_](const Mandate& mandate, const Node& apex) {
            return forget_intent(mandate, apex, types);
        };
        if (invocation.command == "role release") {
            const Name identity = TRY(Name::parse(invocation.value("identity")));
            amendment = [identity](const Mandate& mandate, const Node&) {
                return release_signer(mandate, identity);
            };
        }
        stage_of(pipe->origin())->amend(amendment, respond);
        return {};
    }

    Name identity_;
    PrivateTypes types_;
    std::unique_ptr<Pipeline> pipeline_;
    std::deque<RequestPtr> updates_;
    bool writing_ = false;
    Lifetime lifetime_;
};

Result<std::unique_ptr<Daemon>> start_combiner(Loop& loop, const Configuration& configuration) {
    auto combiner = std::make_unique<Combiner>();
    TRY(combiner->start(loop, configuration));
    return combiner;
}

} // namespace

Program program() {
    const Parameter zone{Parameter::Kind::required, "zone", "The zone"};
    std::vector<Command> commands = Pipeline::commands();
    commands.push_back(
        {"role release",
         "Drop the keys of a signer that the owner has removed, without waiting for the agent",
         {zone, {Parameter::Kind::required, "identity", "The identity of the signer's agent"}}});
    commands.push_back(
        {"intent forget",
         "Give up the last good intent, and all contributions, of a zone that no longer has HSYNC",
         {zone}});
    return {"hsync-combiner",
            "Merges the providers' keys and NS records into the owner's zone.",
            read_combiner_settings,
            start_combiner,
            commands,
            8054};
}

} // namespace hsync::combiner
