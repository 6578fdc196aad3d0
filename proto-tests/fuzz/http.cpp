// The input is what one side of a connection to the API sends. It is read as requests, and as responses.
#include "agent/wire/http.h"

#include "proto-tests/fuzz/target.h"

namespace hsync::fuzz {
namespace {

using agent::HttpReader;

constexpr size_t largest_fuzzed_body = 200;

struct HttpReading {
    std::vector<std::string> heads;
    std::vector<std::string> bodies;
    bool failed = false;

    bool operator==(const HttpReading&) const = default;
};

void take_messages(HttpReader& reader, HttpReading& reading) {
    while (!reading.failed) {
        const auto next = reader.next();
        reading.failed = !next;
        if (!next || !*next) return;
        const agent::HttpMessage& message = **next;
        require(message.body.size() <= largest_fuzzed_body, "a body is within the limit");
        std::string head =
            fmt::format("{} {} {} {}", message.method, message.target, message.status, message.is_last);
        for (const auto& [field, value] : message.fields)
            head += fmt::format("\n{}:{}", field, value);
        reading.heads.push_back(std::move(head));
        reading.bodies.push_back(message.body);
    }
}

HttpReading read_http(HttpReader::Kind kind, std::string_view octets, size_t step) {
    HttpReader reader(kind, largest_fuzzed_body);
    HttpReading reading;
    for (size_t at = 0; at < octets.size() && !reading.failed; at += step) {
        reader.add(octets.substr(at, step));
        take_messages(reader, reading);
        require(reading.failed || reader.unread() <= agent::largest_http_head, "little waits to be read");
    }
    reader.end();
    take_messages(reader, reading);
    return reading;
}

bool check_http(ByteView input) {
    using Kind = HttpReader::Kind;
    const std::string_view octets = as_text(input);
    bool accepted = false;
    for (const Kind kind : {Kind::requests, Kind::responses}) {
        const HttpReading whole = read_http(kind, octets, octets.size());
        require(read_http(kind, octets, 1 + octets.size() % 23) == whole, "packet borders do not matter");
        accepted = accepted || (!whole.failed && !whole.bodies.empty());
    }
    const std::string body(octets.substr(0, largest_fuzzed_body));
    const std::string post = agent::http_post("host", "/", body);
    require(read_http(Kind::requests, post, post.size()).bodies == std::vector{body},
            "any body is handed on");
    return accepted;
}

std::vector<Bytes> http_seeds() {
    const std::string post = agent::http_post("api.fox.test", "/api/v1/ping", "{}");
    const std::string response = agent::http_response(agent::HttpStatus::ok, "{}", true);
    return {octets_of(post + post), octets_of(std::string(agent::http_continue) + response),
            octets_of("HTTP/1.0 200 OK\r\n\r\n{}"),
            octets_of("POST / HTTP/1.1\r\nExpect: 100-continue\r\nTransfer-Encoding: chunked\r\n\r\n"
                      "1;x\r\n{\r\n1\r\n}\r\n0\r\nTrailer: y\r\n\r\n")};
}

} // namespace

Target http_target() {
    return {"http", http_seeds, check_http};
}

} // namespace hsync::fuzz
