#pragma once

#include "agent/intent/document.h"

#include <functional>

/// From the fields that follow a record's type, in any form that we read, to its data.
namespace hsync::agent {

constexpr std::string_view generic_mark = "\\#";
constexpr std::string_view no_break_space = "\u00a0";

inline bool is_generic(const std::vector<std::string>& fields) {
    return !fields.empty() && fields[0] == generic_mark;
}

/// Makes a name of a field, which may be relative.
using NameReader = std::function<Result<Name>(std::string_view)>;

Result<IntentRdata> parse_hsync_fields(const std::vector<std::string>& fields, const NameReader& read_name);
Result<IntentRdata> parse_hsyncparam_fields(const std::vector<std::string>& fields);
/// Generic data of either type, as `dig +short` prints it.
Result<IntentRdata> parse_untyped_fields(const std::vector<std::string>& fields);

} // namespace hsync::agent
