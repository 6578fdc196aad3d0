#include "signer/daemon/program.h"

#include "common/ledger/names.h"
#include "common/pipeline/pipeline.h"
#include "signer/daemon/agent_update.h"
#include "signer/daemon/commands.h"
#include "signer/stage/signer_stage.h"

#include <algorithm>

namespace hsync::signer {
namespace {

std::vector<SignerCommand> signer_commands() {
    std::vector<SignerCommand> all;
    for (const auto& group : {key_commands(), import_commands(), zone_commands(), backup_commands()})
        all.insert(all.end(), group.begin(), group.end());
    return all;
}

class SignerDaemon final : public Daemon {
public:
    SignerDaemon(Loop& loop, std::string folder) : context_{loop, std::move(folder)} {}

    Result<> open() {
        context_.store = TRY(KeyStore::open(context_.loop, context_.folder, [this](const Name& zone) {
            if (SignerStage* stage = context_.stage_of(zone)) stage->on_state_settled();
        }));
        const auto make_stage = [this](Pipe& pipe) -> Result<std::unique_ptr<Stage>> {
            return std::make_unique<SignerStage>(context_, pipe);
        };
        pipeline_ =
            TRY(Pipeline::open(context_.loop, context_.folder, ledger::signer_origin(), {}, make_stage));
        context_.pipeline = pipeline_.get();
        return {};
    }

    Result<> reconfigure(const Configuration& configuration) override {
        const auto& settings = std::any_cast<const SignerSettings&>(configuration.own);
        context_.tokens = settings.tokens;
        context_.types = configuration.settings.types;
        context_.agents_configured = !settings.pipeline.agents.empty();
        pipeline_->configure(settings.pipeline);
        return {};
    }

    const TsigKey* find_key(const Name& name) const override { return pipeline_->find_key(name); }
    void measure(Metrics& metrics) const override { pipeline_->measure(metrics); }

    void handle(const RequestPtr& request) override {
        if (pipeline_->takes(*request))
            pipeline_->handle(request);
        else
            handle_agent_update(context_, request);
    }

    void execute(const Invocation& invocation, Respond respond) override {
        const auto own = std::ranges::find_if(
            commands_, [&](const SignerCommand& each) { return each.command.name == invocation.command; });
        if (own == commands_.end())
            pipeline_->execute(invocation, respond);
        else if (const auto started = own->run(context_, invocation, respond); !started)
            respond(started.error());
    }

private:
    Context context_;
    std::unique_ptr<Pipeline> pipeline_;
    std::vector<SignerCommand> commands_ = signer_commands();
};

Result<std::unique_ptr<Daemon>> start_signer(Loop& loop, const Configuration& configuration) {
    auto daemon = std::make_unique<SignerDaemon>(loop, configuration.settings.storage);
    TRY(daemon->open());
    TRY(daemon->reconfigure(configuration));
    return daemon;
}

} // namespace

Program program() {
    Program program{.name = "hsync-signer",
                    .summary = "Signs zones between a primary and the nameservers",
                    .read_config = read_signer_settings,
                    .start = start_signer,
                    .commands = Pipeline::commands(),
                    .http_port = 8055};
    for (SignerCommand& each : signer_commands())
        program.commands.push_back(std::move(each.command));
    return program;
}

} // namespace hsync::signer
