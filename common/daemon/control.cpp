#include "common/daemon/control.h"

#include "common/base/descriptor.h"
#include "common/base/files.h"
#include "common/net/loop_call.h"

#include <httplib.h>
#include <nlohmann/json.hpp>

#include <future>

namespace hsync {
namespace {

constexpr const char* command_route = "/command";
/// cpp-httplib wants a port even where none is used.
constexpr int unused_port = 80;

std::string json_text(const Json& json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

Json result_to_json(const Result<Output>& result) {
    if (!result) return {{"error", result.error().message}};
    return {{"text", result->text},
            {"json", result->json},
            {"exit_code", result->exit_code},
            {"ticket", result->ticket}};
}

Result<Output> result_from_json(const std::string& body) try {
    const Json json = Json::parse(body);
    if (json.contains("error")) return Error{json.at("error")};
    Output output;
    json.at("text").get_to(output.text);
    json.at("json").get_to(output.json);
    json.at("exit_code").get_to(output.exit_code);
    json.at("ticket").get_to(output.ticket);
    return output;
} catch (const Json::exception& exception) {
    return fail("the daemon's answer is malformed: {}", exception.what());
}

Result<Invocation> invocation_from_json(const std::string& body) try {
    const nlohmann::json json = nlohmann::json::parse(body);
    Invocation invocation{json.at("command")};
    json.at("values").get_to(invocation.values);
    return invocation;
} catch (const Json::exception& exception) {
    return fail("the command is malformed: {}", exception.what());
}

} // namespace

/// A socket's path may have only 107 octets, so it is reached through a descriptor of its folder.
class SocketPath {
public:
    static Result<SocketPath> in(const std::string& folder) {
        SocketPath path;
        path.folder_ = Descriptor(::open(folder.c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC));
        if (!path.folder_) return fail("cannot open the storage folder {}: {}", folder, system_error_text());
        return path;
    }
    std::string text() const { return fmt::format("/proc/self/fd/{}/control.sock", folder_.get()); }

private:
    Descriptor folder_;
};

struct ControlServer::State {
    /// On one of cpp-httplib's threads.
    Result<Output> execute(const std::string& body) {
        const Invocation invocation = TRY(invocation_from_json(body));
        return call_on_loop<Output>(
            loop, lifetime, [this, invocation](Respond respond) { handler(invocation, std::move(respond)); },
            [this] {
                return stopping ? fail("the daemon stopped before the command finished") : Result<>();
            });
    }

    Loop& loop;
    Handler handler;
    SocketPath path;
    std::atomic<bool> stopping = false;
    httplib::Server server;
    std::future<bool> serving;
    Lifetime lifetime;
};

Result<std::unique_ptr<ControlServer>> ControlServer::open(Loop& loop, const std::string& folder,
                                                           Handler handler) {
    SocketPath path = TRY(SocketPath::in(folder));
    std::unique_ptr<State> state(new State{loop, std::move(handler), std::move(path)});
    httplib::Server& server = state->server;
    server.new_task_queue = [] { return new httplib::ThreadPool(8); };
    server.set_address_family(AF_UNIX).set_payload_max_length(size_t{1} << 20).set_keep_alive_max_count(1);
    server.set_socket_options([](int socket) { ::fcntl(socket, F_SETFD, FD_CLOEXEC); });
    server.Post(
        command_route, [self = state.get()](const httplib::Request& request, httplib::Response& response) {
            response.set_content(json_text(result_to_json(self->execute(request.body))), "application/json");
        });
    ::unlink(state->path.text().c_str());
    if (!server.bind_to_port(state->path.text(), unused_port))
        return fail("cannot make {}/control.sock: {}", folder, system_error_text());
    state->serving = std::async(std::launch::async, [&server] { return server.listen_after_bind(); });

    std::unique_ptr<ControlServer> control(new ControlServer);
    control->state_ = std::move(state);
    return control;
}

ControlServer::~ControlServer() {
    state_->stopping = true;
    // stop() does nothing until the server's thread has got going.
    while (!state_->server.is_running() && state_->serving.wait_for(1ms) != std::future_status::ready) {
    }
    state_->server.stop();
    state_->serving.wait();
    ::unlink(state_->path.text().c_str());
}

Result<Output> call_daemon(const std::string& folder, const Invocation& invocation) {
    if (!file_exists(folder) && errno == ENOENT)
        return fail("the daemon is not running: {} does not exist", folder);
    const SocketPath path = TRY(SocketPath::in(folder));
    if (::access(path.text().c_str(), W_OK) != 0 && errno == EACCES)
        return fail("no permission to use {}/control.sock; run this with sudo, or as the daemon's user",
                    folder);

    httplib::ClientImpl client(path.text(), unused_port);
    client.set_address_family(AF_UNIX);
    client.set_read_timeout(1h);
    const Json request{{"command", invocation.command}, {"values", invocation.values}};
    const auto response =
        client.Post(command_route, {{"Host", "localhost"}}, json_text(request), "application/json");
    if (response.error() == httplib::Error::Connection)
        return fail("the daemon is not running: nothing listens on {}/control.sock", folder);
    if (!response) return fail("the daemon did not answer: {}", httplib::to_string(response.error()));
    return result_from_json(response->body);
}

} // namespace hsync
