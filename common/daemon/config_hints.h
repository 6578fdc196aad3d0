#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>

namespace hsync {

/// The keys that one place in a configuration may have.
using Vocabulary = std::set<std::string, std::less<>>;

/// The complaint about a key that is not among them, with what was probably meant.
std::string unknown_key_message(std::string_view key, const Vocabulary& allowed);

/// What in the text is invisible and probably broke its syntax, in parentheses; else empty.
std::string syntax_hint(std::string_view text);

/// The same for any file, about what was pasted into it.
std::string paste_hint(std::string_view text);

/// A complaint if the value came with a curly quote or a no-break space, which YAML takes as a part of it.
std::optional<std::string> pasted_value_message(std::string_view value);

} // namespace hsync
