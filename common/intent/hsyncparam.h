#pragma once

#include "common/base/bytes.h"
#include "common/base/result.h"

#include <map>

namespace hsync {

/// Any 16-bit value but `reserved` is a valid key; these are the assigned ones.
enum class ParamKey : uint16_t {
    servers = 0,
    signers = 1,
    auditors = 2,
    nsmgmt = 3,
    parentsync = 4,
    suffix = 5,
    pubkey = 6,
    pubcds = 7,
    reserved = 65535,
};
constexpr bool is_assigned(ParamKey key) {
    return key <= ParamKey::pubcds;
}
/// The key's name, or keyN.
std::string to_text(ParamKey key);

enum class Manager : uint8_t { owner, agent };
std::string_view to_text(Manager manager);

/// The RDATA of an HSYNCPARAM record: a zone's policy. Unknown keys are kept as they came.
class HsyncParam {
public:
    static Result<HsyncParam> read(ByteView rdata);
    /// From the fields of the text form, such as `servers="fox,hare"` and `pubcds`, in any order.
    static Result<HsyncParam> parse(const std::vector<std::string>& fields);

    Bytes rdata() const;
    std::string text() const;

    std::vector<ParamKey> keys() const;
    bool has(ParamKey key) const { return values_.contains(key); }
    /// The items of `servers`, `signers` or `auditors`, in lower case.
    std::vector<std::string> labels(ParamKey key) const;
    /// The value of `nsmgmt` or `parentsync`.
    Manager manager(ParamKey key) const;
    std::optional<std::string> suffix() const;

    bool operator==(const HsyncParam&) const = default;

private:
    Result<> add(ParamKey key, std::string value);
    Result<> add_field(std::string_view field);

    /// In wire form.
    std::map<ParamKey, std::string> values_;
};

} // namespace hsync
