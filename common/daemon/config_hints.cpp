#include "common/daemon/config_hints.h"

#include "common/base/text.h"

#include <algorithm>
#include <array>
#include <fmt/format.h>
#include <utility>
#include <vector>

namespace hsync {
namespace {

using KeyHint = std::pair<std::string_view, std::string_view>;

/// Keys of Knot and BIND that have another name here.
constexpr auto renamed_keys = std::to_array<KeyHint>({{"master", "primaries"},
                                                      {"masters", "primaries"},
                                                      {"notify", "secondaries"},
                                                      {"also-notify", "secondaries"},
                                                      {"dnssec-policy", "policy"},
                                                      {"policy", "policies"},
                                                      {"ksk-submission", "parent"}});

/// Keys of Knot that have no counterpart.
constexpr auto foreign_keys = std::to_array<KeyHint>(
    {{"server", "'listen' stands at the top level"},
     {"acl", "a zone's primaries may send NOTIFY, and its secondaries may transfer it"},
     {"zone-max-ttl", "the largest TTL is read from the zone"},
     {"nsec3-salt-lifetime", "the salt never changes, and RFC 9276 advises using none"}});

constexpr std::string_view no_break = "\u00a0";
constexpr std::string_view curly_quote_advice = "a curly quote; use a plain one";

/// What comes along from a web page, a word processor or a chat.
constexpr auto pasted_marks = std::to_array<KeyHint>({{no_break, "a no-break space; use a plain one"},
                                                      {"\u201c", curly_quote_advice},
                                                      {"\u201d", curly_quote_advice},
                                                      {"\u201e", curly_quote_advice},
                                                      {"\u2018", curly_quote_advice},
                                                      {"```", "a Markdown fence; delete it"}});

size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<size_t> row(b.size() + 1);
    for (size_t j = 0; j < row.size(); ++j)
        row[j] = j;
    for (const char letter : a) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j < row.size(); ++j)
            diagonal = std::exchange(
                row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)}));
    }
    return row.back();
}

/// Empty if none is likely.
std::string_view meant_key(std::string_view key, const Vocabulary& allowed) {
    for (const auto& [theirs, ours] : renamed_keys)
        if (key == theirs && allowed.contains(ours)) return ours;
    const auto distance = [&](const std::string& known) { return edit_distance(known, key); };
    const auto nearest = std::ranges::min_element(allowed, {}, distance);
    if (nearest == allowed.end() || distance(*nearest) > std::min<size_t>(3, (key.size() + 2) / 3)) return {};
    return *nearest;
}

} // namespace

std::string unknown_key_message(std::string_view key, const Vocabulary& allowed) {
    // Other entries of the list may have it, but this kind may not.
    if (allowed.contains(key)) return "unknown key for an entry of this kind";
    for (const auto& [theirs, advice] : foreign_keys)
        if (key == theirs) return fmt::format("unknown key; {}", advice);
    const std::string_view meant = meant_key(key, allowed);
    return meant.empty() ? "unknown key" : fmt::format("unknown key; did you mean '{}'?", meant);
}

std::string paste_hint(std::string_view text) {
    size_t number = 0;
    for (std::string_view line : split(text, '\n')) {
        ++number;
        line = line.substr(0, line.find('#'));
        for (const auto& [pasted, advice] : pasted_marks)
            if (line.find(pasted) != std::string_view::npos)
                return fmt::format(" (line {} has {})", number, advice);
    }
    return "";
}

std::string syntax_hint(std::string_view text) {
    size_t number = 0;
    for (const std::string_view line : split(text, '\n')) {
        ++number;
        const size_t start = line.find_first_not_of(" \t-");
        if (start != std::string_view::npos && line.find('\t') < start)
            return fmt::format(" (indent with spaces, not tabs; the first tab is in line {})", number);
    }
    return paste_hint(text);
}

std::optional<std::string> pasted_value_message(std::string_view value) {
    for (const auto& [pasted, advice] : pasted_marks)
        if (value.starts_with(pasted) || (pasted == no_break && value.ends_with(pasted)))
            return fmt::format("it has {}", advice);
    return std::nullopt;
}

} // namespace hsync
