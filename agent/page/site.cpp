#include "agent/page/site.h"

#include "agent/page/assets.h"
#include "common/base/clock.h"
#include "common/base/text.h"

#include <nlohmann/json.hpp>

namespace hsync::page {
namespace {

constexpr size_t most_listed_zones = 1000;
/// With no Trusted Types policy allowed, the browser refuses to make markup from any string.
constexpr const char* content_policy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; "
    "trusted-types 'none'";

std::string parameter(const HttpRequest& request, std::string_view name, std::string_view usual = {}) {
    const auto found = request.query.find(name);
    return std::string(found != request.query.end() ? found->second : usual);
}

HttpResponse refusal(int status, const std::string& reason) {
    return {.status = status, .body = printable(reason) + "\n"};
}

/// The page counts down by our clock, not by the browser's.
HttpResponse json_response(std::string body) {
    return {.content_type = "application/json",
            .body = std::move(body),
            .headers = {{"Hsync-Time", format_time(now())}}};
}

HttpResponse list_zones(const HttpRequest& request, const Source& source, ZoneList& list) {
    const auto limit = parse_number(parameter(request, "limit", "100"), most_listed_zones);
    if (!limit) return refusal(400, "limit: " + limit.error().message);
    list.refresh(source.lines);
    Json json = source.summary(list.worst());
    list.describe(json, parameter(request, "search"), *limit);
    return json_response(json.dump(-1, ' ', true, Json::error_handler_t::replace));
}

void show_zone(const HttpRequest& request, const Source& source, const HttpReply& reply) {
    const std::string zone = parameter(request, "zone");
    if (zone.empty()) return reply(refusal(400, "name a zone, as in /status?zone=example.com"));
    source.status(zone, [reply](const Result<Output>& output) {
        reply(output ? json_response(output->json) : refusal(404, output.error().message));
    });
}

std::optional<HttpResponse> send_file(std::string_view name) {
    const std::string_view content = asset(name);
    if (content.empty()) return std::nullopt;
    std::string type = "text/html";
    if (name.ends_with(".css")) type = "text/css";
    if (name.ends_with(".js")) type = "text/javascript";
    if (name.ends_with(".svg")) type = "image/svg+xml";
    return HttpResponse{.content_type = type + "; charset=utf-8", .body = std::string(content)};
}

std::optional<HttpResponse> file_at(std::string_view path) {
    constexpr std::string_view folder = "/page/";
    if (path == "/") return send_file("index.html");
    return path.starts_with(folder) ? send_file(path.substr(folder.size())) : std::nullopt;
}

} // namespace

bool serve(const HttpRequest& request, const Source& source, ZoneList& list, const HttpReply& reply) {
    const HttpReply with_policy = [reply](HttpResponse response) {
        response.headers.emplace_back("Content-Security-Policy", content_policy);
        reply(std::move(response));
    };
    if (request.path == "/zones")
        with_policy(list_zones(request, source, list));
    else if (request.path == "/status")
        show_zone(request, source, with_policy);
    else if (const auto file = file_at(request.path))
        with_policy(*file);
    else
        return false;
    return true;
}

} // namespace hsync::page
