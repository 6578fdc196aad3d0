#include "common/daemon/key_file.h"

#include "common/base/encoding.h"
#include "common/base/text.h"
#include "common/daemon/config_hints.h"

#include <algorithm>
#include <map>

namespace hsync {
namespace {

/// The length of the comment or word at the front of `text`.
size_t token_size(std::string_view text) {
    const auto through = [&](std::string_view closer, size_t from) {
        return std::min(text.find(closer, from), text.size() - closer.size()) + closer.size();
    };
    if (text.starts_with('#')) return through("\n", 1);
    if (text.starts_with("/*")) return through("*/", 2);
    if (text.starts_with('"') || text.starts_with('\'')) return through(text.substr(0, 1), 1);
    return std::min(text.find_first_of(" \t\n{};,\""), text.size());
}

/// The words of a file in any of the block formats, without comments, quotes and punctuation.
std::vector<std::string_view> words_of(std::string_view text) {
    std::vector<std::string_view> words;
    while (!text.empty()) {
        // Base64 may begin with two slashes, so they open a comment only where no secret is due.
        const bool secret_due = !words.empty() && lowercase(words.back()) == "secret:";
        const bool line_comment = text.starts_with("//") && !secret_due;
        const std::string_view token = text.substr(0, line_comment ? text.find('\n') : token_size(text));
        text.remove_prefix(std::max<size_t>(token.size(), 1));
        if (token.empty() || token == "-" || line_comment || token.starts_with('#') ||
            token.starts_with("/*"))
            continue;
        const bool quoted = token.size() >= 2 && (token.front() == '"' || token.front() == '\'');
        words.push_back(quoted ? token.substr(1, token.size() - 2) : token);
    }
    return words;
}

/// Which field of a key the next word gives, if any.
std::string field_after(std::string_view word) {
    std::string field = lowercase(word);
    if (field == "key" || field == "id:" || field == "name:") return "name";
    if (field.ends_with(':')) field.pop_back();
    return field == "algorithm" || field == "secret" ? field : "";
}

/// `word` must point into `text`.
std::string line_of(std::string_view word, std::string_view text) {
    const std::string_view before = text.substr(0, static_cast<size_t>(word.data() - text.data()));
    return fmt::format("line {}", std::ranges::count(before, '\n') + 1);
}

/// Other words are passed over, since a key may stand in a larger file. These two would change the key.
Result<> check_stray_word(const std::vector<std::string_view>& words, size_t at) {
    if (at >= 2 && lowercase(words[at - 2]) == "secret:" && words[at].find(':') == std::string_view::npos)
        return fail("the secret goes on here; write it as one word");
    if (lowercase(words[at]).starts_with("hmac-") && parse_tsig_algorithm(words[at]))
        return fail("the word before the algorithm is not 'algorithm'");
    return {};
}

using KeyFields = std::map<std::string, std::string_view>;

Result<TsigKey> key_from_fields(KeyFields fields, std::string_view text) {
    auto key = make_tsig_key(fields["name"], fields["algorithm"], fields["secret"]);
    if (key) return key;
    std::string_view culprit = fields["secret"];
    if (!fields["algorithm"].empty() && !parse_tsig_algorithm(fields["algorithm"]))
        culprit = fields["algorithm"];
    if (!Name::parse(fields["name"])) culprit = fields["name"];
    // A missing field has no line, so another of the key's stands for it.
    for (const auto& field : fields)
        if (culprit.data() == nullptr) culprit = field.second;
    return std::move(key).within(line_of(culprit, text));
}

Result<std::vector<TsigKey>> parse_key_blocks(const std::vector<std::string_view>& words,
                                              std::string_view text) {
    // A field that comes again starts the next key, whatever their order.
    std::vector<KeyFields> blocks;
    for (size_t i = 0; i < words.size(); ++i) {
        const std::string field = field_after(words[i]);
        if (field.empty() || i + 1 == words.size()) {
            if (const auto harmless = check_stray_word(words, i); !harmless)
                return fail("{}: {}", line_of(words[i], text), harmless.error().message);
            continue;
        }
        if (blocks.empty() || blocks.back().contains(field)) blocks.emplace_back();
        blocks.back()[field] = words[++i];
    }
    std::vector<TsigKey> keys;
    for (const KeyFields& block : blocks) {
        TsigKey key = TRY(key_from_fields(block, text));
        keys.push_back(std::move(key));
    }
    if (keys.empty()) return fail("it holds no key in BIND's or Knot's format");
    return keys;
}

Result<std::vector<TsigKey>> parse_key_line(std::string_view line) {
    std::vector<std::string_view> fields = split(line, ':');
    if (fields.size() == 2) fields.insert(fields.begin(), "");
    if (fields.size() != 3) return fail("it is not [algorithm:]name:secret");
    TsigKey key = TRY(make_tsig_key(fields[1], fields[0], fields[2]));
    return std::vector{std::move(key)};
}

} // namespace

Result<TsigKey> make_tsig_key(std::string_view name, std::string_view algorithm, std::string_view secret) {
    const auto parsed_name = Name::parse(name);
    if (!parsed_name) return fail("its name is missing, or is not a domain name");
    Name parsed_algorithm = TRY(parse_tsig_algorithm(algorithm.empty() ? "hmac-sha256" : algorithm));
    std::string compact(secret);
    std::erase_if(compact, [](char c) { return c == ' ' || c == '\t' || c == '\n'; });
    Bytes octets = TRY(from_base64(compact).within("its secret"));
    if (octets.empty()) return fail("its secret is missing");
    return TsigKey{parsed_name->lowercased(), std::move(parsed_algorithm), std::move(octets)};
}

Result<std::vector<TsigKey>> parse_key_file(std::string_view text) {
    const std::vector<std::string_view> words = words_of(text);
    auto keys = words.size() == 1 ? parse_key_line(words[0]).within(line_of(words[0], text))
                                  : parse_key_blocks(words, text);
    if (keys) return keys;
    return Error{keys.error().message + paste_hint(text)};
}

} // namespace hsync
