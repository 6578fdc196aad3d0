#pragma once

#include "common/daemon/command.h"
#include "common/daemon/settings.h"
#include "common/monitor/http.h"
#include "common/monitor/metrics.h"
#include "common/net/request.h"

#include <any>

/// What the three daemons have in common: the command line, `run`, `check`, `reload` and `stop`, signals,
/// logging, the storage folder's lock, the DNS and HTTP listeners, the control socket and `zone history`.
namespace hsync {

struct Configuration {
    Settings settings;
    /// What Program::read_config returned.
    std::any own;
};

/// The part that differs. All calls come on the loop's thread.
class Daemon : Pinned {
public:
    virtual ~Daemon() = default;

    /// After a reload whose file had no errors. On failure the running configuration must be unchanged.
    virtual Result<> reconfigure(const Configuration& configuration) = 0;
    virtual void handle(const RequestPtr& request) = 0;
    /// A TSIG key that is not in the configuration, or null.
    virtual const TsigKey* find_key(const Name& /*name*/) const { return nullptr; }
    /// `status`, with an optional "zone", and those of Program::commands that are not local.
    virtual void execute(const Invocation& invocation, Respond respond) = 0;

    /// Adds the daemon's own samples to /metrics.
    virtual void measure(Metrics& /*metrics*/) const {}
    /// What keeps the daemon as a whole from doing its job, and so fails /healthz. One zone's trouble does
    /// not.
    virtual std::vector<std::string> ailments() const { return {}; }
    /// The daemon's own HTTP routes; false means 404. The shell answers /metrics, /healthz and /history.
    virtual bool serve(const HttpRequest& /*request*/, const HttpReply& /*reply*/) { return false; }
};

struct Program {
    /// Such as "hsync-signer".
    std::string name;
    std::string summary;
    /// Reads the daemon's own keys. It changes nothing, since `check` runs it too.
    std::function<std::any(const ConfigValue& root, const Settings& settings)> read_config;
    std::function<Result<std::unique_ptr<Daemon>>(Loop& loop, const Configuration& configuration)> start;
    std::vector<Command> commands;
    /// Each program has its own, so that all three can run on one address.
    uint16_t http_port = 0;
};

Result<Configuration> load_configuration(const Program& program, const std::string& path);

/// The whole of `main`.
int run_program(const Program& program, int argc, char** argv);

} // namespace hsync
