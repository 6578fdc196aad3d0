#pragma once

#include "common/base/result.h"

#include <vector>

/// Splits master-file text (RFC 1035 5.1) into fields and no further, so that any record type passes.
namespace hsync::agent {

struct Field {
    /// Part of the scanned text, with its quotes and escapes.
    std::string_view text;
    bool in_parentheses = false;
};

/// A record or a directive.
struct Entry {
    size_t line = 0;
    /// The line starts with a blank, so the owner is that of the record before.
    bool indented = false;
    /// Never empty.
    std::vector<Field> fields;
    /// Where its last line ends, before the line feed.
    size_t end = 0;
};

class EntryScanner {
public:
    explicit EntryScanner(std::string_view text) : text_(text) {}

    /// Nothing at the end of the text. After an error there is no telling where the next entry starts.
    Result<std::optional<Entry>> next();
    /// Where the entry last asked for starts.
    size_t entry_line() const { return entry_line_; }

private:
    Result<Entry> take_entry();
    Result<std::string_view> take_field();

    std::string_view text_;
    size_t at_ = 0;
    size_t line_ = 1;
    size_t entry_line_ = 1;
};

} // namespace hsync::agent
