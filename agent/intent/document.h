#pragma once

#include "agent/intent/master_file.h"
#include "common/intent/intent.h"

namespace hsync::agent {

/// A mistake or a doubt. Line 0 stands for the text as a whole.
struct Remark {
    size_t line = 0;
    std::string text;
};

/// A name in a text that may not say what its origin is.
struct Owner {
    Name name;
    /// If false, `name` is relative to that unknown origin.
    bool absolute = false;

    bool operator==(const Owner&) const = default;
};

/// The four or five fields that HSYNC had in earlier drafts.
struct SupersededHsync {
    bool on = false;
    Manager nsmgmt = Manager::owner;
    bool signs = false;
    Name identity;
    /// An identity; the root for none.
    Name upstream;
};

using IntentRdata = std::variant<HsyncRecord, HsyncParam, SupersededHsync>;

/// One HSYNC or HSYNCPARAM record of a text.
struct Statement {
    enum class Form : uint8_t {
        /// The draft's mnemonic and fields.
        text,
        /// TYPEnnn and \#, as in RFC 3597.
        generic,
        /// Anything else that we read, such as the superseded fields or the output of `dig +short`.
        other,
        /// Not in the text yet: it belongs on a line of its own after `entry`.
        added,
    };

    Entry entry;
    /// How many fields come before the type or, where that is left out, before the data.
    size_t type_index = 0;
    bool has_type = true;
    Form form = Form::other;
    Owner owner;
    IntentRdata rdata;
};

/// What a zone file, dig's output or loose records say about intent. It points into their text.
struct Document {
    /// In order of line. Superseded records are replaced by today's.
    std::vector<Statement> statements;
    /// The owner of the first SOA record.
    std::optional<Owner> apex;
    bool had_superseded = false;
    std::vector<Remark> errors;
    std::vector<Remark> warnings;
};

struct TextOptions {
    PrivateTypes types;
    std::optional<Name> origin;
};

Document read_document(std::string_view text, const TextOptions& options);

/// HSYNC or HSYNCPARAM by name, in either case, or as TYPEnnn.
std::optional<RRType> intent_type(std::string_view field, const PrivateTypes& types);

} // namespace hsync::agent
