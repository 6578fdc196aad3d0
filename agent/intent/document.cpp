#include "agent/intent/document.h"

#include "agent/intent/rdata_fields.h"
#include "agent/intent/superseded.h"
#include "common/base/text.h"

#include <algorithm>

namespace hsync::agent {
namespace {

bool is_ttl_or_class(std::string_view field) {
    const std::string word = uppercase(field);
    return (word[0] >= '0' && word[0] <= '9') || word == "IN" || word == "CH" || word == "HS" ||
           word.starts_with("CLASS");
}

/// A record that was copied from a web page would otherwise pass for one of another type.
bool is_glued_type(const Field& field) {
    return !field.text.starts_with('"') && field.text.find(no_break_space) != std::string_view::npos &&
           uppercase(field.text).find("HSYNC") != std::string::npos;
}

/// Ends in a dot that is not escaped.
bool is_absolute(std::string_view name) {
    if (!name.ends_with('.')) return false;
    name.remove_suffix(1);
    const size_t backslashes = name.size() - (name.find_last_not_of('\\') + 1);
    return backslashes % 2 == 0;
}

Result<Owner> resolve(std::string_view text, const std::optional<Name>& origin) {
    if (text == "@") return Owner{origin.value_or(Name()), origin.has_value()};
    Name name = TRY(Name::parse(text));
    if (origin && !is_absolute(text)) name = TRY(name.under(*origin));
    return Owner{name, origin || is_absolute(text)};
}

class DocumentReader {
public:
    explicit DocumentReader(const TextOptions& options) : types_(options.types), origin_(options.origin) {}

    Result<> read(Entry entry) {
        line_ = entry.line;
        if (!entry.indented && entry.fields[0].text.starts_with('$')) return read_directive(entry);

        if (std::ranges::any_of(entry.fields, is_glued_type))
            return fail("there is a no-break space; use a plain one");

        size_t index = 0;
        if (has_owner(entry)) {
            owner_text_ = entry.fields[index++].text;
            owner_origin_ = origin_;
        }
        while (index < entry.fields.size() && is_ttl_or_class(entry.fields[index].text))
            ++index;
        if (index == entry.fields.size()) return {};

        const std::string_view type = entry.fields[index].text;
        if (uppercase(type) == "SOA" && !document.apex) return read_apex();
        if (!intent_type(type, types_) && (type != generic_mark || index > 0)) return {};
        return read_statement(
            {.entry = std::move(entry), .type_index = index, .has_type = type != generic_mark});
    }

    Document document;

private:
    /// Loose records may start with their type or their data. In a zone, "hsync" can well be an owner.
    bool has_owner(const Entry& entry) const {
        const std::string_view first = entry.fields[0].text;
        if (entry.indented || first == generic_mark) return false;
        if (document.apex || !intent_type(first, types_)) return true;
        if (entry.fields.size() < 2) return false;
        const std::string_view second = entry.fields[1].text;
        if (first == uppercase(first) && second != uppercase(second) && !is_ttl_or_class(second))
            return false; // As in "HSYNC a agent.a.example. .", where "a" is no type.
        return is_ttl_or_class(second) || parse_type(second) || intent_type(second, types_);
    }

    Result<> read_directive(const Entry& entry) {
        const std::string directive = uppercase(entry.fields[0].text);
        if (directive == "$INCLUDE") document.warnings.push_back({line_, "the included file is not read"});
        if (directive != "$ORIGIN") return {};
        if (entry.fields.size() != 2) return fail("$ORIGIN takes one name");
        origin_ = TRY(resolve(entry.fields[1].text, origin_).within("$ORIGIN")).name;
        return {};
    }

    Result<Owner> owner() const {
        return owner_text_.empty() ? resolve("@", origin_)
                                   : resolve(owner_text_, owner_origin_).within("the owner name");
    }

    /// A nameserver starts with the zone's name as the origin.
    Result<> read_apex() {
        const Owner apex = TRY(owner());
        document.apex = apex;
        if (!origin_ && apex.absolute) origin_ = apex.name;
        return {};
    }

    Result<Name> read_name(std::string_view text) {
        const Owner found = TRY(resolve(text, origin_));
        const bool has_dot = text.find('.') != std::string_view::npos;
        if (!found.absolute && (document.apex || owner_text_ == "@" || !has_dot))
            return fail("'{}' is relative, and the origin is not known: add a final dot, $ORIGIN or --origin",
                        printable(text));
        if (origin_ && has_dot && !is_absolute(text))
            document.warnings.push_back(
                {line_, fmt::format("'{}' has no final dot, so it means {}", printable(text), found.name)});
        return found.name;
    }

    Result<> read_statement(Statement statement) {
        const std::vector<Field>& all = statement.entry.fields;
        const std::string_view type_text = all[statement.type_index].text;
        std::vector<std::string> fields;
        for (size_t index = statement.type_index + (statement.has_type ? 1 : 0); index < all.size(); ++index)
            fields.emplace_back(all[index].text);

        const auto names = [this](std::string_view text) { return read_name(text); };
        if (!statement.has_type)
            statement.rdata = TRY(parse_untyped_fields(fields));
        else if (intent_type(type_text, types_) == types_.hsync)
            statement.rdata = TRY(parse_hsync_fields(fields, names).within("HSYNC"));
        else
            statement.rdata = TRY(parse_hsyncparam_fields(fields).within("HSYNCPARAM"));

        const bool numbered = uppercase(type_text).starts_with("TYPE");
        if (statement.has_type && numbered == is_generic(fields))
            statement.form = numbered ? Statement::Form::generic : Statement::Form::text;
        statement.owner = TRY(owner());
        document.statements.push_back(std::move(statement));
        return {};
    }

    PrivateTypes types_;
    std::optional<Name> origin_;
    /// The last owner as written, and the origin then. Few of them ever need parsing.
    std::string_view owner_text_;
    std::optional<Name> owner_origin_;
    size_t line_ = 0;
};

} // namespace

std::optional<RRType> intent_type(std::string_view field, const PrivateTypes& types) {
    const std::string word = uppercase(field);
    if (word == "HSYNC") return types.hsync;
    if (word == "HSYNCPARAM") return types.hsyncparam;
    if (!word.starts_with("TYPE")) return std::nullopt;
    const auto type = parse_type(word);
    if (type && (*type == types.hsync || *type == types.hsyncparam)) return *type;
    return std::nullopt;
}

Document read_document(std::string_view text, const TextOptions& options) {
    constexpr size_t max_errors = 20;
    DocumentReader reader(options);
    Document& document = reader.document;

    EntryScanner scanner(text);
    while (document.errors.size() < max_errors) {
        auto entry = scanner.next();
        if (!entry) document.errors.push_back({scanner.entry_line(), entry.error().message});
        std::optional<Entry> found = entry ? *std::move(entry) : std::nullopt;
        if (!found) break;
        if (const auto read = reader.read(*std::move(found)); !read)
            document.errors.push_back({scanner.entry_line(), read.error().message});
    }
    if (document.errors.empty()) convert_superseded(document);
    return std::move(document);
}

} // namespace hsync::agent
