#include "common/daemon/config_hints.h"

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

std::string syntax_hint(std::string_view text) {
    if (text.find("\n\t") != std::string_view::npos) return " (indent with spaces, not tabs)";
    const size_t space = text.find("\u00a0");
    if (space == std::string_view::npos) return "";
    return fmt::format(" (line {} has a no-break space; use a plain one)",
                       std::ranges::count(text.substr(0, space), '\n') + 1);
}

} // namespace hsync
