#include "common/daemon/monitor.h"

#include "common/base/clock.h"
#include "common/daemon/command_line.h"

#include <algorithm>

namespace hsync {
namespace {

/// Daemons that share a host often have a loopback address each, and this keeps them apart.
Address default_http_address(const Settings& settings, uint16_t port) {
    const auto loopback = std::ranges::find_if(settings.listen, &Address::is_loopback);
    return loopback != settings.listen.end() ? loopback->with_port(port) : *Address::parse("127.0.0.1", port);
}

} // namespace

Monitor::Monitor(const Program& program, Daemon& daemon, history::Recorder& history)
    : program_(program), daemon_(daemon), history_(history), started_(now()) {}

Result<> Monitor::listen(Loop& loop, const Settings& settings) {
    if (settings.http.listen) {
        for (const Address& address : *settings.http.listen)
            TRY(listen_at(loop, address.port() == 0 ? address.with_port(program_.http_port) : address,
                          settings.http));
        return {};
    }
    // What nobody has asked for must not keep the daemon from starting.
    const Address usual = default_http_address(settings, program_.http_port);
    for (const Address& address : {usual, usual.with_port(0)}) {
        const Result<> opened = listen_at(loop, address, settings.http);
        if (opened) break;
        log::warning("{}; choose a lasting address with http.listen", opened.error().message);
    }
    return {};
}

Result<> Monitor::listen_at(Loop& loop, const Address& address, const HttpSettings& settings) {
    auto listener =
        TRY(HttpListener::open(loop, address, settings.hosts,
                               [this](const HttpRequest& request, const Deliver<HttpResponse>& deliver) {
                                   route(request, deliver);
                               }));
    log::info("listening for HTTP on {}", listener->address().text());
    listeners_.push_back(std::move(listener));
    return {};
}

void Monitor::route(const HttpRequest& request, const Deliver<HttpResponse>& deliver) {
    if (request.path == "/metrics")
        deliver(metrics());
    else if (request.path == "/healthz")
        deliver(health());
    else if (request.path == "/history")
        show_history(request, deliver);
    else if (!daemon_.serve(request, deliver))
        deliver(HttpResponse{.status = 404, .body = "not found; try /metrics or /healthz\n"});
}

std::vector<std::string> Monitor::ailments() const {
    std::vector<std::string> ailments = daemon_.ailments();
    if (!history_.problem().empty())
        ailments.push_back("cannot write to the storage folder: " + history_.problem());
    return ailments;
}

HttpResponse Monitor::health() const {
    std::string text;
    for (const std::string& ailment : ailments())
        text += printable(ailment) + "\n";
    return text.empty() ? HttpResponse{.body = "ok\n"} : HttpResponse{.status = 503, .body = text};
}

HttpResponse Monitor::metrics() const {
    Metrics metrics;
    metrics.add({"build_info", "Always 1; the labels name the program."},
                {{"program", program_.name}, {"version", std::string(product_version())}}, 1);
    metrics.add({"start_timestamp_seconds", "When the daemon started."}, {}, started_);
    metrics.add({"healthy", "Whether /healthz answers 200."}, {}, ailments().empty());
    metrics.add({"clock_jump_seconds", "How far the system clock has jumped from the daemon's time."}, {},
                std::chrono::floor<Seconds>(clock_jump()).count());
    metrics.add({"last_reload_successful", "0 from a reload that failed until one succeeds."}, {},
                reload_succeeded_);
    for (const log::Level level : {log::Level::warning, log::Level::error})
        metrics.add({"log_messages_total", "Warnings and errors."},
                    {{"level", std::string(log::to_text(level))}}, log::count(level));
    for (const auto& [opcode, name] :
         {std::pair{Opcode::query, "query"}, {Opcode::notify, "notify"}, {Opcode::update, "update"}})
        metrics.add({"dns_requests_total", "Well-formed DNS requests, refused ones too."}, {{"opcode", name}},
                    requests_.contains(opcode) ? requests_.at(opcode) : 0);
    daemon_.measure(metrics);
    return {.content_type = "text/plain; version=0.0.4; charset=utf-8", .body = metrics.text()};
}

void Monitor::show_history(const HttpRequest& request, const Deliver<HttpResponse>& deliver) {
    Invocation invocation;
    for (const auto& [name, value] : request.query)
        invocation.values[name] = {value};
    history_.execute(invocation, [deliver](const Result<Output>& output) {
        deliver(output ? HttpResponse{.content_type = "application/json", .body = output->json}
                       : HttpResponse{.status = 400, .body = printable(output.error().message) + "\n"});
    });
}

} // namespace hsync
