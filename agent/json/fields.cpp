#include "agent/json/fields.h"

#include "common/base/text.h"

#include <nlohmann/json.hpp>

namespace hsync::agent {
namespace {

constexpr int deepest_json = 32;

/// Comes before the parser, which would spend some 80 octets of memory on each opening bracket.
Result<> check_depth(std::string_view text) {
    int depth = 0;
    bool quoted = false;
    for (size_t at = 0; at < text.size(); ++at) {
        const char c = text[at];
        if (c == '"') quoted = !quoted;
        if (quoted) {
            if (c == '\\') ++at;
        } else if (c == '[' || c == '{') {
            if (++depth > deepest_json) return fail("the JSON is nested more than {} deep", deepest_json);
        } else if (c == ']' || c == '}') {
            --depth;
        }
    }
    return {};
}

} // namespace

Result<Fields> Fields::parse(std::string_view text, Names names) {
    TRY(check_depth(text));
    auto value = std::make_shared<const nlohmann::json>(nlohmann::json::parse(text, nullptr, false));
    if (!value->is_object()) return fail("not a JSON object");
    return Fields(std::move(value), names);
}

const nlohmann::json* Fields::find(std::string_view name) const {
    for (const auto& [key, value] : object_->get_ref<const nlohmann::json::object_t&>()) {
        if (key.size() != name.size() || value.is_null()) continue;
        if (key == name || (names_ == Names::any_case && lowercase(key) == lowercase(name))) return &value;
    }
    return nullptr;
}

bool Fields::is_true(std::string_view name) const {
    const nlohmann::json* member = find(name);
    return member != nullptr && member->is_boolean() && member->get<bool>();
}

Result<std::string> Fields::text(std::string_view name) const {
    const auto* value = find(name);
    if (value == nullptr) return fail("'{}' is missing", name);
    if (!value->is_string()) return fail("'{}' is not a string", name);
    return value->get<std::string>();
}

std::string Fields::text_or_empty(std::string_view name) const {
    auto value = text(name);
    return value ? *std::move(value) : std::string();
}

Result<uint64_t> Fields::number(std::string_view name, uint64_t most) const {
    const auto* value = find(name);
    if (value == nullptr) return fail("'{}' is missing", name);
    if (!value->is_number_unsigned() || value->get<uint64_t>() > most)
        return fail("'{}' is not a whole number from 0 to {}", name, most);
    return value->get<uint64_t>();
}

Result<Fields> Fields::object(std::string_view name) const {
    const auto* value = find(name);
    if (value == nullptr) return fail("'{}' is missing", name);
    if (!value->is_object()) return fail("'{}' is not an object", name);
    return Fields({object_, value}, names_);
}

Result<std::vector<std::string>> Fields::texts(std::string_view name) const {
    std::vector<std::string> items;
    const auto* list = find(name);
    if (list == nullptr) return items;
    if (!list->is_array()) return fail("'{}' is not a list", name);
    for (const nlohmann::json& item : *list) {
        if (!item.is_string()) return fail("an item of '{}' is not a string", name);
        items.push_back(item.get<std::string>());
    }
    return items;
}

Result<std::vector<Fields>> Fields::objects(std::string_view name) const {
    std::vector<Fields> items;
    const auto* list = find(name);
    if (list == nullptr) return items;
    if (!list->is_array()) return fail("'{}' is not a list", name);
    for (const nlohmann::json& item : *list) {
        if (!item.is_object()) return fail("an item of '{}' is not an object", name);
        items.push_back(Fields({object_, &item}, names_));
    }
    return items;
}

std::string json_string(std::string_view text) {
    return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

} // namespace hsync::agent
