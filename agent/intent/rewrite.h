#pragma once

#include "agent/intent/document.h"

namespace hsync::agent {

struct Spelling {
    std::string type;
    std::string rdata;
};
/// `form` is `text` or `generic`. An inactive HSYNC record has no text form, and is always generic.
Spelling spell(const IntentRdata& rdata, Statement::Form form, const PrivateTypes& types);

/// `text`, from which the document was read without errors, with each of its records in `form`. Only their
/// types and data change: comments, parentheses and line breaks inside them stay too.
std::string rewrite(std::string_view text, const Document& document, Statement::Form form,
                    const PrivateTypes& types);

} // namespace hsync::agent
