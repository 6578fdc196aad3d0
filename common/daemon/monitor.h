#pragma once

#include "common/daemon/http_listener.h"
#include "common/daemon/shell.h"
#include "common/monitor/recorder.h"

namespace hsync {

/// What a running daemon shows over HTTP: /metrics, /healthz, /history and the daemon's own routes.
class Monitor : Pinned {
public:
    Monitor(const Program& program, Daemon& daemon, history::Recorder& history);
    Result<> listen(Loop& loop, const Settings& settings);

    void count_request(Opcode opcode) { ++requests_[opcode]; }
    void note_reload(bool succeeded) { reload_succeeded_ = succeeded; }

private:
    Result<> listen_at(Loop& loop, const Address& address, const HttpSettings& settings);
    void route(const HttpRequest& request, const Deliver<HttpResponse>& deliver);
    std::vector<std::string> ailments() const;
    HttpResponse health() const;
    HttpResponse metrics() const;
    void show_history(const HttpRequest& request, const Deliver<HttpResponse>& deliver);

    const Program& program_;
    Daemon& daemon_;
    history::Recorder& history_;
    Time started_;
    bool reload_succeeded_ = true;
    std::map<Opcode, uint64_t> requests_;
    std::vector<std::unique_ptr<HttpListener>> listeners_;
};

} // namespace hsync
