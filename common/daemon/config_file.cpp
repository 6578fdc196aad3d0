#include "common/daemon/config_file.h"

#include "common/base/files.h"
#include "common/daemon/config_hints.h"

#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

namespace hsync {

/// The YAML tree in our own form, which can remember what was asked for.
struct ConfigValue::Entry {
    enum class Kind : uint8_t { scalar, list, mapping, empty };
    Kind kind = Kind::empty;
    int line = 0;
    std::string key;
    std::string scalar;
    std::vector<Entry> children;
    mutable bool asked = false;

    const Entry* member(std::string_view name) const {
        const auto found = std::ranges::find(children, name, &Entry::key);
        return kind == Kind::mapping && found != children.end() ? &*found : nullptr;
    }
};

struct ConfigValue::Document {
    Result<> convert(const YAML::Node& node, Entry& entry, size_t depth);
    void note(int line, std::string_view place, std::string_view message);
    void note_unknown_keys(const Entry& entry, const std::string& place);

    std::string path;
    Entry root;
    size_t entries = 0;
    /// The keys that readers asked for at each kind of place, to suggest for a misspelt one.
    std::map<std::string, Vocabulary> vocabularies;
    /// The places of keys that have nothing after their colon.
    std::set<std::string> blanks;
    std::set<std::tuple<int, std::string, std::string>> errors;
};

namespace {

std::string member_place(const std::string& place, std::string_view key) {
    return place.empty() ? std::string(key) : fmt::format("{}.{}", place, key);
}

/// "zones[3].policy" is "zones.policy".
std::string without_indexes(std::string place) {
    for (size_t open = place.find('['); open != std::string::npos; open = place.find('[', open))
        place.erase(open, place.find(']', open) - open + 1);
    return place;
}

/// The line at which a second YAML document begins, whose content the parser would pass over.
std::optional<size_t> second_document_line(std::string_view text) {
    size_t number = 0;
    bool begun = false;
    std::optional<size_t> marker;
    for (std::string_view line : split(text, '\n')) {
        ++number;
        if (line.starts_with("---") || line.starts_with("...")) {
            if (begun) marker = number;
            line.remove_prefix(3);
        }
        line = trim(line);
        if (line.empty() || line.starts_with('#') || line.starts_with('%')) continue;
        if (marker) return marker;
        begun = true;
    }
    return std::nullopt;
}

/// A typing slip such as `secret:abc` makes a secret part of a key, so only a key's plain start is shown.
std::string shown_key(std::string_view key) {
    constexpr size_t longest = 24;
    const size_t plain = key.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_");
    if (plain == std::string_view::npos && key.size() <= longest) return std::string(key);
    return plain < longest && key[plain] == ':' ? fmt::format("{}:...", key.substr(0, plain)) : "...";
}

} // namespace

Result<> ConfigValue::Document::convert(const YAML::Node& node, Entry& entry, size_t depth) {
    // Aliases let a small file stand for an endless one.
    if (depth > 16 || ++entries > 5'000'000)
        return fail("{}: it is nested too deeply, or has too many values", path);
    if (entry.line == 0) entry.line = node.Mark().line + 1;
    if (node.IsScalar()) {
        entry.kind = Entry::Kind::scalar;
        entry.scalar = node.Scalar();
    } else if (node.IsSequence()) {
        entry.kind = Entry::Kind::list;
        for (const auto& item : node)
            TRY(convert(item, entry.children.emplace_back(), depth + 1));
    } else if (node.IsMap()) {
        entry.kind = Entry::Kind::mapping;
        for (const auto& pair : node) {
            Entry child{.line = pair.first.Mark().line + 1, .key = lowercase(pair.first.Scalar())};
            TRY(convert(pair.second, child, depth + 1));
            if (entry.member(child.key) != nullptr)
                note(child.line, shown_key(child.key), "this key is given twice");
            else
                entry.children.push_back(std::move(child));
        }
    }
    return {};
}

void ConfigValue::Document::note(int line, std::string_view place, std::string_view message) {
    errors.emplace(line, message, place);
}

void ConfigValue::Document::note_unknown_keys(const Entry& entry, const std::string& place) {
    size_t index = 0;
    for (const Entry& child : entry.children) {
        if (entry.kind == Entry::Kind::list) {
            note_unknown_keys(child, fmt::format("{}[{}]", place, index++));
        } else if (child.asked) {
            note_unknown_keys(child, member_place(place, child.key));
        } else {
            note(child.line, member_place(place, shown_key(child.key)),
                 unknown_key_message(child.key, vocabularies[without_indexes(place)]));
        }
    }
}

ConfigValue::ConfigValue(Document* document, const Entry* entry, std::string place, int line)
    : document_(document), entry_(entry != nullptr && entry->kind != Entry::Kind::empty ? entry : nullptr),
      place_(std::move(place)), line_(entry != nullptr ? entry->line : line) {}

ConfigValue::operator bool() const {
    return entry_ != nullptr;
}

ConfigValue ConfigValue::operator[](std::string_view key) const {
    Vocabulary& vocabulary = document_->vocabularies[without_indexes(place_)];
    if (!vocabulary.contains(key)) vocabulary.emplace(key);
    if (entry_ != nullptr && entry_->kind != Entry::Kind::mapping) error("expected keys and values");
    const Entry* found = entry_ != nullptr ? entry_->member(key) : nullptr;
    if (found == nullptr && defaults_ != nullptr) found = defaults_->member(key);
    if (found != nullptr) found->asked = true;
    if (found != nullptr && found->kind == Entry::Kind::empty)
        document_->blanks.insert(member_place(place_, key));
    return {document_, found, member_place(place_, key), line_};
}

std::vector<ConfigValue> ConfigValue::list() const {
    std::vector<ConfigValue> items;
    if (entry_ == nullptr) return items;
    if (entry_->kind != Entry::Kind::list) return {*this};
    for (const Entry& item : entry_->children)
        if (item.kind != Entry::Kind::empty)
            items.push_back(
                {document_, &item, fmt::format("{}[{}]", place_, &item - entry_->children.data()), line_});
    return items;
}

ConfigValue ConfigValue::inheriting(const ConfigValue& defaults) const {
    ConfigValue merged = *this;
    merged.defaults_ = defaults.entry_;
    return merged;
}

ConfigValue ConfigValue::required() const {
    if (entry_ == nullptr || (entry_->kind == Entry::Kind::list && entry_->children.empty()))
        error("this is required");
    return *this;
}

void ConfigValue::error(std::string_view message) const {
    document_->note(line_, place_, message);
}

std::optional<std::string> ConfigValue::text() const {
    // Taken as absent, a blank `key` or `policy` would quietly switch off TSIG or signing.
    if (entry_ == nullptr && document_->blanks.contains(place_)) error("it has no value");
    if (entry_ == nullptr) return std::nullopt;
    const auto complaint = entry_->kind == Entry::Kind::scalar ? pasted_value_message(entry_->scalar)
                                                               : "expected a single value";
    if (!complaint) return entry_->scalar;
    error(*complaint);
    return std::nullopt;
}

std::optional<std::string> ConfigValue::path() const {
    const auto written = text();
    if (!written) return std::nullopt;
    std::error_code ignored;
    std::string full = std::filesystem::absolute(document_->path, ignored).parent_path() / *written;
    if (written->starts_with("~/") && !file_exists(full))
        error("only a shell knows '~'; write the whole path");
    return full;
}

std::vector<std::string> ConfigValue::command() const {
    std::vector<std::string> words;
    for (const ConfigValue& item : list()) {
        const std::string word = item.text().value_or("");
        if (words.empty() && word.find(' ') != std::string::npos && !file_exists(item.path().value_or("")))
            item.error("it runs without a shell, so write it as a list: [program, argument, ...]");
        const bool is_path = words.empty() && word.find('/') != std::string::npos;
        words.push_back(is_path ? item.path().value_or(word) : word);
    }
    return words;
}

std::optional<Address> ConfigValue::address(uint16_t default_port) const {
    return parsed([&](std::string_view written) { return Address::parse(written, default_port); });
}

bool ConfigValue::flag(bool otherwise) const {
    return choice(
        otherwise,
        {{"on", true}, {"off", false}, {"true", true}, {"false", false}, {"yes", true}, {"no", false}});
}

uint64_t ConfigValue::number(uint64_t otherwise, uint64_t least, uint64_t most) const {
    const auto parse = [&](std::string_view written) -> Result<uint64_t> {
        auto value = parse_number(written, most);
        if (!value || *value < least) return fail("'{}' is not a number from {} to {}", written, least, most);
        return value;
    };
    return parsed(parse).value_or(otherwise);
}

uint64_t ConfigValue::size(uint64_t otherwise) const {
    const auto parse = [](std::string_view written) -> Result<uint64_t> {
        const size_t unit =
            written.empty() ? std::string::npos : std::string_view("bkmg").find(lowercase(written).back());
        const size_t shift = unit == std::string::npos ? 0 : 10 * unit;
        const auto count = parse_number(
            written.substr(0, written.size() - (unit == std::string::npos ? 0 : 1)), INT64_MAX >> shift);
        if (!count) return fail("'{}' is not a size such as 500K, 16M or 2G", written);
        return *count << shift;
    };
    return parsed(parse).value_or(otherwise);
}

Duration ConfigValue::duration(Duration otherwise, Duration least) const {
    const auto value = parsed(parse_duration);
    if (value && *value < least) error("it must be at least " + format_duration(least));
    return value && *value >= least ? *value : otherwise;
}

std::optional<size_t> ConfigValue::index_among(const std::vector<std::string>& words) const {
    return parsed([&](std::string_view written) {
        return word_index(written, std::vector<std::string_view>(words.begin(), words.end()));
    });
}

Result<ConfigFile> ConfigFile::load(const std::string& path) {
    const std::string text = TRY(read_text_file(path));
    return parse(text, path);
}

Result<ConfigFile> ConfigFile::parse(const std::string& text, const std::string& path) {
    ConfigFile file;
    file.document_ = std::make_shared<ConfigValue::Document>();
    file.document_->path = path;
    try {
        TRY(file.document_->convert(YAML::Load(text), file.document_->root, 0));
    } catch (const YAML::Exception& exception) {
        return fail("{}:{}: not valid YAML: {}{}", path, exception.mark.line + 1, exception.msg,
                    syntax_hint(text));
    }
    if (const auto line = second_document_line(text))
        return fail("{}:{}: a second YAML document begins here; a configuration is one", path, *line);
    return file;
}

ConfigValue ConfigFile::root() const {
    return {document_.get(), &document_->root, "", 1};
}

Result<> ConfigFile::finish() const {
    document_->note_unknown_keys(document_->root, "");
    constexpr size_t most_shown = 50;
    std::vector<std::string> lines;
    for (const auto& [line, message, place] : document_->errors)
        if (lines.size() < most_shown)
            lines.push_back(printable(fmt::format("{}:{}: {}{}{}", document_->path, std::max(line, 1), place,
                                                  place.empty() ? "" : ": ", message)));
    if (lines.empty()) return {};
    if (document_->errors.size() > most_shown)
        lines.push_back(fmt::format("and {} more", document_->errors.size() - most_shown));
    return Error{join(lines, "\n")};
}

} // namespace hsync
