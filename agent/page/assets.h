#pragma once

#include <string_view>

namespace hsync::page {

/// The content of a file in web/, or nothing if there is none. embed.cmake writes this function.
std::string_view asset(std::string_view name);

} // namespace hsync::page
