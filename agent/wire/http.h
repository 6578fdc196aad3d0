#pragma once

#include "common/base/result.h"

#include <map>

/// As much of HTTP/1.1 (RFC 9112) as the API needs.
namespace hsync::agent {

constexpr size_t largest_http_head = size_t{8} << 10;

struct HttpMessage {
    /// Of a request.
    std::string method;
    std::string target;
    /// Of a response.
    unsigned status = 0;
    /// By lower-case name. Repeated fields are joined by commas.
    std::map<std::string, std::string, std::less<>> fields;
    std::string body;
    /// The connection carries nothing after this exchange.
    bool is_last = false;

    /// In lower case; empty if it is absent.
    std::string field(std::string_view name) const;
};

/// Reads the messages of one connection. After an error it is of no more use.
class HttpReader {
public:
    enum class Kind : uint8_t { requests, responses };
    HttpReader(Kind kind, size_t largest_body) : kind_(kind), largest_body_(largest_body) {}

    void add(std::string_view octets) { input_ += octets; }
    /// Nothing more will come, which ends a response that has no length.
    void end() { ended_ = true; }
    /// Nothing until a message is whole. Interim responses are skipped.
    Result<std::optional<HttpMessage>> next();

    size_t unread() const { return input_.size() - position_; }
    bool is_between_messages() const { return expecting_ == Part::start_line && unread() == 0; }
    /// True once for a request that waits for "100 Continue".
    bool take_expectation() { return std::exchange(expects_continue_, false); }
    /// The error was a body past the limit.
    bool is_too_large() const { return too_large_; }

private:
    enum class Part : uint8_t {
        start_line,
        field,
        body,
        rest,
        chunk_size,
        chunk,
        chunk_end,
        trailer,
        nothing
    };
    /// False if it needs more input.
    Result<bool> read_part();
    Result<> read_line(std::string_view line);
    Result<> read_start_line(std::string_view line);
    Result<> read_field(std::string_view line);
    Result<> end_head();
    Result<> read_chunk_size(std::string_view line);
    Result<> expect_octets(size_t count, Part part);

    Kind kind_;
    size_t largest_body_;
    std::string input_;
    size_t position_ = 0;
    Part expecting_ = Part::start_line;
    HttpMessage message_;
    /// Of the head, or of the lines since the last chunk.
    size_t line_octets_ = 0;
    size_t missing_ = 0;
    bool ended_ = false;
    bool expects_continue_ = false;
    bool too_large_ = false;
};

std::string http_post(std::string_view authority, std::string_view target, std::string_view json);

enum class HttpStatus : uint16_t {
    ok = 200,
    bad_request = 400,
    forbidden = 403,
    not_found = 404,
    method_not_allowed = 405,
    too_large = 413,
};
std::string http_response(HttpStatus status, std::string_view json, bool is_last);
constexpr std::string_view http_continue = "HTTP/1.1 100 Continue\r\n\r\n";

} // namespace hsync::agent
