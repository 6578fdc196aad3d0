#include "common/intent/hsyncparam.h"

#include "common/base/text.h"
#include "common/intent/hsync_record.h"

#include <array>

namespace hsync {
namespace {

constexpr size_t max_rdata_size = 65535;

enum class ValueKind : uint8_t { list, manager, label, flag, opaque };

struct AssignedKey {
    std::string_view name;
    ValueKind kind;
};
constexpr std::array<AssignedKey, 8> assigned_keys{{
    {"servers", ValueKind::list},
    {"signers", ValueKind::list},
    {"auditors", ValueKind::list},
    {"nsmgmt", ValueKind::manager},
    {"parentsync", ValueKind::manager},
    {"suffix", ValueKind::label},
    {"pubkey", ValueKind::flag},
    {"pubcds", ValueKind::flag},
}};

ValueKind kind_of(ParamKey key) {
    return is_assigned(key) ? assigned_keys.at(static_cast<size_t>(key)).kind : ValueKind::opaque;
}

/// The two keys number their values differently: nsmgmt from 1, parentsync from 0.
std::string manager_value(ParamKey key, Manager manager) {
    const int first = key == ParamKey::nsmgmt ? 1 : 0;
    return {static_cast<char>(manager == Manager::agent ? first + 1 : first)};
}

Result<> check_value(ParamKey key, std::string_view value) {
    switch (kind_of(key)) {
    case ValueKind::manager:
        if (value != manager_value(key, Manager::owner) && value != manager_value(key, Manager::agent))
            return fail("the value is neither owner nor agent");
        break;
    case ValueKind::label: TRY(parse_label(value)); break;
    case ValueKind::flag:
        if (!value.empty()) return fail("it is a flag, and takes no value");
        break;
    case ValueKind::list: // An item that is no label matches no provider, which is not fatal.
    case ValueKind::opaque: break;
    }
    return {};
}

Result<std::string> parse_list(std::string_view text) {
    std::vector<std::string> labels;
    for (const std::string_view item : split(trim(text), ','))
        labels.push_back(TRY(parse_label(trim(item))));
    return join(labels, ",");
}

/// From the text of a key that is written by name to its wire form.
Result<std::string> parse_value(ParamKey key, std::string_view text) {
    switch (kind_of(key)) {
    case ValueKind::list: return parse_list(text);
    case ValueKind::label: return parse_label(text);
    case ValueKind::manager:
        for (const Manager manager : {Manager::owner, Manager::agent})
            if (lowercase(text) == to_text(manager)) return manager_value(key, manager);
        return fail("'{}' is neither owner nor agent", printable(text));
    default: return std::string(text);
    }
}

/// Takes off the quotes, which are optional, and resolves \X and \DDD.
Result<std::string> unquote(std::string_view text) {
    if (text.size() >= 2 && text.front() == '"' && text.back() == '"') text = text.substr(1, text.size() - 2);
    std::string value;
    for (size_t at = 0; at < text.size(); ++at) {
        if (text[at] == '"') return fail("a quote is out of place");
        const bool escaped = text[at] == '\\';
        if (escaped && ++at == text.size()) return fail("the value ends in a backslash");
        if (!escaped || text[at] < '0' || text[at] > '9') {
            value += text[at];
            continue;
        }
        const auto octet = parse_number(text.substr(at, 3), 255);
        if (!octet || at + 3 > text.size()) return fail("an escape needs three digits, from 000 to 255");
        value += static_cast<char>(*octet);
        at += 2;
    }
    return value;
}

std::string quote(std::string_view value) {
    std::string text = "\"";
    for (const uint8_t octet : as_bytes(value)) {
        const bool plain = octet >= ' ' && octet <= '~' && octet != '"' && octet != '\\';
        text += plain ? std::string(1, static_cast<char>(octet)) : fmt::format("\\{:03}", octet);
    }
    return text + '"';
}

std::optional<ParamKey> key_named(std::string_view name) {
    for (size_t number = 0; number < assigned_keys.size(); ++number)
        if (assigned_keys.at(number).name == name) return static_cast<ParamKey>(number);
    return std::nullopt;
}

Result<ParamKey> key_numbered(std::string_view name) {
    if (name.starts_with("key"))
        if (const auto number = parse_number(name.substr(3), 65535)) return static_cast<ParamKey>(*number);
    std::string names;
    for (const AssignedKey& key : assigned_keys)
        names += fmt::format("{}, ", key.name);
    return fail("'{}' is not a key; the keys are {}and key0 to key65534", printable(name), names);
}

/// Whether the text form under the key's name reads back as this value.
bool has_named_form(ParamKey key, std::string_view value) {
    if (kind_of(key) != ValueKind::list) return is_assigned(key);
    const auto list = parse_list(value);
    return list && *list == lowercase(value);
}

} // namespace

std::string to_text(ParamKey key) {
    const auto number = static_cast<size_t>(key);
    return is_assigned(key) ? std::string(assigned_keys.at(number).name) : fmt::format("key{}", number);
}

std::string_view to_text(Manager manager) {
    return manager == Manager::agent ? "agent" : "owner";
}

Result<> HsyncParam::add(ParamKey key, std::string value) {
    if (key == ParamKey::reserved) return fail("key65535 is reserved");
    TRY(check_value(key, value).within(to_text(key)));
    if (!values_.emplace(key, std::move(value)).second) return fail("{} is given twice", to_text(key));
    return {};
}

Result<> HsyncParam::add_field(std::string_view field) {
    const size_t equals = field.find('=');
    const bool has_value = equals != std::string_view::npos;
    const std::string name = lowercase(field.substr(0, equals));
    const auto named = key_named(name);
    const ParamKey key = named ? *named : TRY(key_numbered(name));
    std::string value = TRY(unquote(has_value ? field.substr(equals + 1) : "").within(name));
    if (!named) return add(key, std::move(value));

    if (kind_of(key) != ValueKind::flag && (!has_value || equals + 1 == field.size()))
        return fail("{0} needs a value: write {0}=\"...\", with no space around '='", name);
    return add(key, TRY(parse_value(key, value).within(name)));
}

Result<HsyncParam> HsyncParam::read(ByteView rdata) {
    HsyncParam param;
    Reader reader(rdata);
    while (!reader.rest().empty()) {
        const ParamKey key{reader.u16()};
        const ByteView value = reader.take(reader.u16());
        if (!reader.ok()) return fail("the data ends in the middle of a key");
        if (!param.values_.empty() && key < param.values_.rbegin()->first)
            return fail("{} is out of order; key numbers must rise", to_text(key));
        TRY(param.add(key, std::string(as_text(value))));
    }
    return param;
}

Result<HsyncParam> HsyncParam::parse(const std::vector<std::string>& fields) {
    HsyncParam param;
    for (const std::string& field : fields)
        TRY(param.add_field(field));
    if (const size_t size = param.rdata().size(); size > max_rdata_size)
        return fail("the record needs {} octets; the most is {}", size, max_rdata_size);
    return param;
}

Bytes HsyncParam::rdata() const {
    Bytes rdata;
    for (const auto& [key, value] : values_) {
        put_u16(rdata, static_cast<uint16_t>(key));
        put_u16(rdata, value.size());
        put_bytes(rdata, as_bytes(value));
    }
    return rdata;
}

std::string HsyncParam::text() const {
    std::vector<std::string> fields;
    for (const auto& [key, value] : values_) {
        const ValueKind kind = kind_of(key);
        std::string field =
            has_named_form(key, value) ? to_text(key) : fmt::format("key{}", static_cast<uint16_t>(key));
        if (kind == ValueKind::manager)
            field += "=" + quote(to_text(manager(key)));
        else if (kind == ValueKind::list || !value.empty())
            field += "=" + quote(value);
        fields.push_back(std::move(field));
    }
    return join(fields, " ");
}

std::vector<ParamKey> HsyncParam::keys() const {
    std::vector<ParamKey> keys;
    keys.reserve(values_.size());
    for (const auto& [key, value] : values_)
        keys.push_back(key);
    return keys;
}

std::vector<std::string> HsyncParam::labels(ParamKey key) const {
    std::vector<std::string> labels;
    if (has(key))
        for (const std::string_view item : split(values_.at(key), ','))
            labels.push_back(lowercase(item));
    return labels;
}

Manager HsyncParam::manager(ParamKey key) const {
    return has(key) && values_.at(key) == manager_value(key, Manager::agent) ? Manager::agent
                                                                             : Manager::owner;
}

std::optional<std::string> HsyncParam::suffix() const {
    if (!has(ParamKey::suffix)) return std::nullopt;
    return lowercase(values_.at(ParamKey::suffix));
}

} // namespace hsync
