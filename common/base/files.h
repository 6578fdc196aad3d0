#pragma once

#include "common/base/result.h"

namespace hsync {

/// Reads text as people save it: drops a byte-order mark, decodes UTF-16 and turns CRLF and CR into LF.
/// The path "-" is standard input. A file larger than `limit` octets is refused.
Result<std::string> read_text_file(const std::string& path, size_t limit = size_t{64} << 20);

/// Replaces the file in one step, with mode 0600. It is on disk when this returns.
Result<> write_private_file(const std::string& path, std::string_view content);

/// Makes the folder, and those above it, with mode 0700 where they are missing.
Result<> make_private_folder(const std::string& path);

bool file_exists(const std::string& path);

/// The text of the current errno.
std::string system_error_text();

} // namespace hsync
