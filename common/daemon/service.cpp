#include "common/daemon/service.h"

#include "common/base/clock.h"
#include "common/base/descriptor.h"
#include "common/base/encoding.h"
#include "common/base/files.h"
#include "common/base/scratch.h"
#include "common/daemon/clock_watch.h"
#include "common/daemon/control.h"
#include "common/daemon/monitor.h"
#include "common/daemon/service_manager.h"
#include "common/daemon/waiting.h"
#include "common/net/server.h"
#include "common/net/uv_handle.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>
#include <list>

namespace hsync {
namespace {

class SignalWatch : Pinned {
public:
    SignalWatch(Loop& loop, int number, Task task) : task_(std::move(task)) {
        uv_signal_init(loop.native(), handle_.get());
        uv_signal_start(
            handle_.get(),
            [](uv_signal_t* signal, int /*number*/) { owner_of<SignalWatch>(signal)->task_(); }, number);
    }

private:
    Task task_;
    UvHandle<uv_signal_t> handle_{this};
};

void prepare_process() {
    ::umask(0077);
    // If this is inherited as ignored, a child's exit status is lost.
    std::signal(SIGCHLD, SIG_DFL);
    rlimit files{};
    if (::getrlimit(RLIMIT_NOFILE, &files) != 0) return;
    files.rlim_cur = files.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &files);
}

Result<Descriptor> lock_storage(const std::string& folder) {
    TRY(make_private_folder(folder));
    Descriptor lock(::open((folder + "/lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
    if (!lock) return fail("cannot write in the storage folder {}: {}", folder, system_error_text());
    if (::flock(lock.get(), LOCK_EX | LOCK_NB) != 0)
        return fail("another daemon is using the storage folder {}", folder);
    remove_scratch_files(folder);
    return lock;
}

Result<> check_reloadable(const Settings& running, const Settings& wanted) {
    std::vector<std::string> fixed;
    if (wanted.listen != running.listen) fixed.emplace_back("listen");
    if (wanted.listen_tls != running.listen_tls) fixed.emplace_back("listen-tls");
    if (wanted.http != running.http) fixed.emplace_back("http");
    if (wanted.storage != running.storage) fixed.emplace_back("storage");
    if (wanted.types != running.types) fixed.emplace_back("rr-types");
    if (!fixed.empty()) return fail("a change of {} needs a restart", join(fixed, ", "));
    return {};
}

/// The samples pass `check`, but everybody knows their secret.
Result<> refuse_sample_secret(const Settings& settings) {
    for (const TsigKey& key : settings.keys)
        if (to_base64(key.secret) == "REPLACE+THIS+SECRET+")
            return fail("the key {} still has the samples' secret; make one with `openssl rand -base64 32`",
                        key.name);
    return {};
}

class Service : Pinned {
public:
    Service(const Program& program, std::string config_path)
        : program_(program), config_path_(std::move(config_path)) {}

    Result<> run() {
        const Configuration configuration = TRY(load_configuration(program_, config_path_));
        TRY(refuse_sample_secret(configuration.settings));
        adopt(configuration.settings);
        signals_.emplace_back(loop_, SIGTERM, [this] { loop_.stop(); });
        signals_.emplace_back(loop_, SIGINT, [this] { loop_.stop(); });
        signals_.emplace_back(loop_, SIGHUP, [this] { std::ignore = reload(); });

        lock_ = TRY(lock_storage(settings_.storage));
        TRY(listen());
        history_ = std::make_unique<history::Recorder>(loop_, settings_.storage);
        daemon_ = TRY(program_.start(loop_, configuration));
        monitor_ = std::make_unique<Monitor>(program_, *daemon_, *history_);
        TRY(monitor_->listen(loop_, settings_));
        server_.set_key_finder([this](const Name& name) { return daemon_->find_key(name); });
        control_ = TRY(ControlServer::open(loop_, settings_.storage,
                                           [this](const Invocation& invocation, Respond respond) {
                                               execute(invocation, std::move(respond));
                                           }));
        log::info("{} is ready", program_.name);
        service_manager::ready("Running");
        loop_.run();
        service_manager::stopping();
        log::info("stopping");
        return {};
    }

private:
    void adopt(const Settings& settings) {
        settings_ = settings;
        log::configure(settings.log_level, settings.log_format);
        server_.set_credentials(settings.keys, settings.tls);
        server_.set_remotes(settings.remotes);
    }

    Result<> listen() {
        for (const Address& address : settings_.listen) {
            TRY(server_.listen(address));
            log::info("listening on {}", address.text());
        }
        for (const Address& address : settings_.listen_tls) {
            TRY(server_.listen_tls(address));
            log::info("listening on {} with TLS; our cert-key is {}", address.text(),
                      settings_.tls->own_pin());
        }
        return {};
    }

    Result<> reconfigure() {
        const Configuration configuration = TRY(load_configuration(program_, config_path_));
        TRY(check_reloadable(settings_, configuration.settings));
        TRY(refuse_sample_secret(configuration.settings));
        TRY(daemon_->reconfigure(configuration));
        adopt(configuration.settings);
        return {};
    }

    Result<Output> reload() {
        service_manager::reloading();
        const Result<> result = reconfigure();
        service_manager::ready(result ? "Running"
                                      : "Running on its earlier configuration, since a reload failed");
        monitor_->note_reload(static_cast<bool>(result));
        if (result) {
            log::info("reloaded {}", config_path_);
            return Output("reloaded");
        }
        const Error error = fail("{}\nthe running configuration is unchanged", result.error().message);
        for (const std::string_view line : split(error.message, '\n'))
            log::error("reload: {}", line);
        return error;
    }

    void execute(const Invocation& invocation, Respond respond) {
        if (invocation.command == "reload") {
            respond(reload());
        } else if (invocation.command == "stop") {
            respond(Output("stopping"));
            loop_.stop();
        } else if (invocation.command == "zone history") {
            history_->execute(invocation, respond);
        } else if (invocation.command == Watches::command) {
            respond(watches_.ask(invocation, now()));
        } else {
            daemon_->execute(invocation,
                             [this, invocation, respond = std::move(respond)](Result<Output> result) {
                                 respond(watches_.admit(invocation, std::move(result), now()));
                             });
        }
    }

    void handle(const RequestPtr& request) {
        monitor_->count_request(request->message.opcode);
        daemon_->handle(request);
    }

    const Program& program_;
    std::string config_path_;
    Descriptor lock_;
    Loop loop_;
    Settings settings_;
    std::list<SignalWatch> signals_;
    Server server_{loop_, [this](const RequestPtr& request) { handle(request); }};
    Watches watches_;
    ClockWatch clock_watch_{loop_};
    std::unique_ptr<history::Recorder> history_;
    std::unique_ptr<Daemon> daemon_;
    std::unique_ptr<Monitor> monitor_;
    std::unique_ptr<ControlServer> control_;
};

} // namespace

Result<> run_service(const Program& program, const std::string& config_path) {
    prepare_process();
    return Service(program, config_path).run();
}

} // namespace hsync
