#pragma once

#include "common/base/text.h"
#include "common/base/time.h"
#include "common/dns/address.h"
#include "common/dns/name.h"

namespace hsync {

/// A place in a YAML configuration, which may be absent. Reading never fails: a bad value is noted with its
/// file and line, the reader goes on with the default, and ConfigFile::finish reports all that was noted.
class ConfigValue {
public:
    explicit operator bool() const;
    /// A key that nobody asks for is reported as unknown.
    ConfigValue operator[](std::string_view key) const;
    /// A single value counts as a list of one, and an absent one as empty.
    std::vector<ConfigValue> list() const;
    /// A mapping whose missing keys are looked up in `defaults`.
    ConfigValue inheriting(const ConfigValue& defaults) const;
    /// Notes an error if this is absent.
    ConfigValue required() const;
    void error(std::string_view message) const;

    std::optional<std::string> text() const;
    /// A relative path starts at the configuration file's folder.
    std::optional<std::string> path() const;
    /// A program and its arguments. A program with a slash in its name is a `path`.
    std::vector<std::string> command() const;
    std::optional<Name> name() const { return parsed(Name::parse); }
    std::optional<Address> address(uint16_t default_port = 53) const;
    /// true, on or yes; false, off or no.
    bool flag(bool otherwise) const;
    uint64_t number(uint64_t otherwise, uint64_t least, uint64_t most) const;
    /// Octets, with an optional K, M or G.
    uint64_t size(uint64_t otherwise) const;
    Duration duration(Duration otherwise, Duration least = 0s) const;

    /// One of the given words, in any letter case.
    template <class T>
    T choice(T otherwise, const std::vector<std::pair<std::string, T>>& choices) const {
        std::vector<std::string> words;
        words.reserve(choices.size());
        for (const auto& entry : choices)
            words.push_back(entry.first);
        const auto index = index_among(words);
        return index ? choices[*index].second : otherwise;
    }

    /// Through a function from std::string_view to a Result.
    template <class Parse>
    auto parsed(Parse parse) const -> std::optional<decltype(*parse(std::string_view()))> {
        const auto written = text();
        if (!written) return std::nullopt;
        auto value = parse(*written);
        if (value) return *std::move(value);
        error(value.error().message);
        return std::nullopt;
    }

private:
    friend class ConfigFile;
    struct Document;
    struct Entry;
    ConfigValue(Document* document, const Entry* entry, std::string place, int line);
    std::optional<size_t> index_among(const std::vector<std::string>& words) const;

    Document* document_;
    const Entry* entry_;
    const Entry* defaults_ = nullptr;
    std::string place_;
    int line_;
};

/// Owns what its ConfigValues point to.
class ConfigFile {
public:
    static Result<ConfigFile> load(const std::string& path);
    static Result<ConfigFile> parse(const std::string& text, const std::string& path);

    ConfigValue root() const;
    /// Fails with every error and unknown key, one to a line.
    Result<> finish() const;

private:
    std::shared_ptr<ConfigValue::Document> document_;
};

} // namespace hsync
