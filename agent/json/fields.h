#pragma once

#include "common/base/result.h"

#include <nlohmann/json_fwd.hpp>

#include <memory>
#include <vector>

namespace hsync::agent {

/// The members of a JSON object from outside. A null member counts as absent, and errors name the member.
class Fields {
public:
    enum class Names : uint8_t { exact, any_case };
    static Result<Fields> parse(std::string_view text, Names names = Names::exact);

    bool has(std::string_view name) const { return find(name) != nullptr; }
    bool is_true(std::string_view name) const;
    Result<std::string> text(std::string_view name) const;
    /// Empty if the member is absent or no string.
    std::string text_or_empty(std::string_view name) const;
    Result<uint64_t> number(std::string_view name, uint64_t most) const;
    Result<Fields> object(std::string_view name) const;
    /// An absent list is empty.
    Result<std::vector<std::string>> texts(std::string_view name) const;
    Result<std::vector<Fields>> objects(std::string_view name) const;

private:
    Fields(std::shared_ptr<const nlohmann::json> object, Names names)
        : object_(std::move(object)), names_(names) {}
    const nlohmann::json* find(std::string_view name) const;

    std::shared_ptr<const nlohmann::json> object_;
    Names names_;
};

/// A JSON string, with its quotes. Invalid UTF-8 is replaced.
std::string json_string(std::string_view text);

} // namespace hsync::agent
