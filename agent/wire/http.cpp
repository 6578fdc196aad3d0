#include "agent/wire/http.h"

#include "common/base/text.h"

#include <charconv>

namespace hsync::agent {
namespace {

std::string_view reason_phrase(HttpStatus status) {
    switch (status) {
    case HttpStatus::ok: return "OK";
    case HttpStatus::bad_request: return "Bad Request";
    case HttpStatus::forbidden: return "Forbidden";
    case HttpStatus::not_found: return "Not Found";
    case HttpStatus::method_not_allowed: return "Method Not Allowed";
    case HttpStatus::too_large: return "Content Too Large";
    }
    return "";
}

std::string with_json(std::string_view head, std::string_view json) {
    return fmt::format("{}Content-Type: application/json\r\nContent-Length: {}\r\n\r\n{}", head, json.size(),
                       json);
}

} // namespace

std::string HttpMessage::field(std::string_view name) const {
    const auto found = fields.find(name);
    return found == fields.end() ? "" : lowercase(found->second);
}

Result<std::optional<HttpMessage>> HttpReader::next() {
    for (bool more = true; more && expecting_ != Part::nothing;)
        more = TRY(read_part());
    input_.erase(0, std::exchange(position_, 0));
    if (expecting_ != Part::nothing) return std::nullopt;
    expecting_ = Part::start_line;
    line_octets_ = 0;
    expects_continue_ = false;
    return std::exchange(message_, {});
}

Result<bool> HttpReader::read_part() {
    const std::string_view rest = std::string_view(input_).substr(position_);
    if (expecting_ == Part::rest) TRY(expect_octets(rest.size(), Part::rest));
    if (expecting_ == Part::body || expecting_ == Part::chunk || expecting_ == Part::rest) {
        if (rest.size() < missing_ || (expecting_ == Part::rest && !ended_)) return false;
        message_.body += rest.substr(0, missing_);
        position_ += missing_;
        line_octets_ = 0;
        expecting_ = expecting_ == Part::chunk ? Part::chunk_end : Part::nothing;
        return true;
    }
    const size_t end = rest.find('\n');
    if (line_octets_ + std::min(end, rest.size()) > largest_http_head)
        return fail("the HTTP head is larger than {} octets", largest_http_head);
    if (end == std::string_view::npos) return false;
    line_octets_ += end + 1;
    position_ += end + 1;
    TRY(read_line(rest.substr(0, end > 0 && rest[end - 1] == '\r' ? end - 1 : end)));
    return true;
}

Result<> HttpReader::read_line(std::string_view line) {
    if (expecting_ == Part::start_line) return line.empty() ? Result<>() : read_start_line(line);
    if (expecting_ == Part::field) return line.empty() ? end_head() : read_field(line);
    if (expecting_ == Part::chunk_size) return read_chunk_size(line);
    if (line.empty()) expecting_ = expecting_ == Part::chunk_end ? Part::chunk_size : Part::nothing;
    if (expecting_ == Part::chunk_end) return fail("an HTTP chunk is longer than it says");
    return {};
}

Result<> HttpReader::read_start_line(std::string_view line) {
    const bool is_request = kind_ == Kind::requests;
    const auto words = split(line, ' ');
    const bool is_whole = is_request ? words.size() == 3 : words.size() >= 2;
    const std::string_view version = is_whole ? words[is_request ? 2 : 0] : "";
    if (version != "HTTP/1.1" && version != "HTTP/1.0") return fail("this is not HTTP/1.1");
    message_.is_last = version == "HTTP/1.0";
    expecting_ = Part::field;
    if (is_request) {
        message_.method = words[0];
        message_.target = words[1];
        return {};
    }
    const auto status = parse_number(words[1], 599);
    if (!status || *status < 100) return fail("the HTTP status is malformed");
    message_.status = static_cast<unsigned>(*status);
    return {};
}

Result<> HttpReader::read_field(std::string_view line) {
    const size_t colon = line.find_first_of(": \t");
    if (colon == 0 || colon == std::string_view::npos || line[colon] != ':')
        return fail("an HTTP field is malformed");
    const auto [entry, is_first] = message_.fields.try_emplace(lowercase(line.substr(0, colon)));
    if (!is_first) entry->second += ',';
    entry->second += trim(line.substr(colon + 1));
    return {};
}

Result<> HttpReader::end_head() {
    if (message_.status / 100 == 1) {
        message_ = {};
        expecting_ = Part::start_line;
        return {};
    }
    if (message_.field("connection").find("close") != std::string::npos) message_.is_last = true;
    expects_continue_ = message_.field("expect") == "100-continue";
    const bool has_length = message_.fields.contains("content-length");
    if (message_.fields.contains("transfer-encoding")) {
        if (has_length || message_.field("transfer-encoding") != "chunked")
            return fail("Transfer-Encoding must be chunked, and come without Content-Length");
        expecting_ = Part::chunk_size;
        return {};
    }
    if (has_length) {
        const auto length = parse_number(message_.field("content-length"), UINT64_MAX);
        if (!length) return fail("Content-Length is not a number");
        return expect_octets(*length, Part::body);
    }
    if (kind_ == Kind::responses) message_.is_last = true;
    expecting_ = kind_ == Kind::requests ? Part::nothing : Part::rest;
    return {};
}

Result<> HttpReader::read_chunk_size(std::string_view line) {
    const std::string_view digits = trim(line.substr(0, line.find(';')));
    size_t size = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), size, 16);
    if (error != std::errc() || end != digits.data() + digits.size())
        return fail("the size of an HTTP chunk is malformed");
    return expect_octets(size, size == 0 ? Part::trailer : Part::chunk);
}

Result<> HttpReader::expect_octets(size_t count, Part part) {
    too_large_ = count > largest_body_ - message_.body.size();
    if (too_large_) return fail("the body is larger than {} octets", largest_body_);
    missing_ = count;
    expecting_ = part;
    return {};
}

std::string http_post(std::string_view authority, std::string_view target, std::string_view json) {
    return with_json(fmt::format("POST {} HTTP/1.1\r\nHost: {}\r\n", target, authority), json);
}

std::string http_response(HttpStatus status, std::string_view json, bool is_last) {
    return with_json(fmt::format("HTTP/1.1 {} {}\r\n{}{}", static_cast<unsigned>(status),
                                 reason_phrase(status),
                                 status == HttpStatus::method_not_allowed ? "Allow: POST\r\n" : "",
                                 is_last ? "Connection: close\r\n" : ""),
                     json);
}

} // namespace hsync::agent
