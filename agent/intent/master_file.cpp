#include "agent/intent/master_file.h"

#include <algorithm>

namespace hsync::agent {

Result<std::optional<Entry>> EntryScanner::next() {
    while (at_ < text_.size()) {
        entry_line_ = line_;
        Entry entry = TRY(take_entry());
        ++at_;
        ++line_;
        if (!entry.fields.empty()) return entry;
    }
    return std::nullopt;
}

Result<Entry> EntryScanner::take_entry() {
    Entry entry{.line = line_, .indented = text_[at_] == ' ' || text_[at_] == '\t'};
    size_t depth = 0;
    while (at_ < text_.size() && (text_[at_] != '\n' || depth > 0)) {
        switch (text_[at_]) {
        case ';': at_ = std::min(text_.find('\n', at_), text_.size()); continue;
        case '\n': ++line_; break;
        case '(': ++depth; break;
        case ')':
            if (depth == 0) return fail("there is a ')' with no '(' before it");
            --depth;
            break;
        case ' ':
        case '\t': break;
        default: {
            const std::string_view field = TRY(take_field());
            entry.fields.push_back({field, depth > 0});
            continue;
        }
        }
        ++at_;
    }
    if (depth > 0) return fail("a '(' is never closed");
    entry.end = at_;
    return entry;
}

Result<std::string_view> EntryScanner::take_field() {
    constexpr std::string_view separators = " \t;()";
    const size_t start = at_;
    bool quoted = false;
    for (; at_ < text_.size() && text_[at_] != '\n'; ++at_) {
        if (text_[at_] == '\\' && at_ + 1 < text_.size()) {
            if (text_[++at_] == '\n') ++line_;
        } else if (text_[at_] == '"') {
            quoted = !quoted;
        } else if (!quoted && separators.find(text_[at_]) != std::string_view::npos) {
            break;
        }
    }
    if (quoted) return fail("a quote is not closed on its line");
    return text_.substr(start, at_ - start);
}

} // namespace hsync::agent
