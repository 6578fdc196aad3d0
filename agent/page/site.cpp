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

HttpResponse show_zone(const HttpRequest& request, const Source& source) {
    const std::string zone = parameter(request, "zone");
    if (zone.empty()) return refusal(400, "name a zone, as in /status?zone=example.com");
    const Result<Output> output = source.status(zone);
    return output ? json_response(output->json) : refusal(404, output.error().message);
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

std::optional<HttpResponse> route(const HttpRequest& request, const Source& source, ZoneList& list) {
    constexpr std::string_view folder = "/page/";
    if (request.path == "/") return send_file("index.html");
    if (request.path.starts_with(folder)) return send_file(request.path.substr(folder.size()));
    if (request.path == "/zones") return list_zones(request, source, list);
    if (request.path == "/status") return show_zone(request, source);
    return std::nullopt;
}

} // namespace

std::optional<HttpResponse> serve(const HttpRequest& request, const Source& source, ZoneList& list) {
    std::optional<HttpResponse> response = route(request, source, list);
    if (response) response->headers.emplace_back("Content-Security-Policy", content_policy);
    return response;
}

} // namespace hsync::page
