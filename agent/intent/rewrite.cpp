#include "agent/intent/rewrite.h"

#include "common/dns/presentation.h"

#include <algorithm>

namespace hsync::agent {
namespace {

/// Copies a text from start to end, with changes on the way.
class Editor {
public:
    explicit Editor(std::string_view text) : text_(text) {}

    void replace(const Field& field, std::string_view replacement) {
        insert(field.text.data() - text_.data(), replacement);
        done_ += field.text.size();
    }
    /// Takes the blanks in front of the field too.
    void erase(const Field& field) {
        replace(field, "");
        result_.erase(result_.find_last_not_of(" \t") + 1);
    }
    void insert(size_t offset, std::string_view addition) {
        result_.append(text_.substr(done_, offset - done_)).append(addition);
        done_ = offset;
    }
    std::string finish() { return result_.append(text_.substr(done_)); }

private:
    std::string_view text_;
    size_t done_ = 0;
    std::string result_;
};

std::string numbered(RRType type) {
    return fmt::format("TYPE{}", static_cast<uint16_t>(type));
}

std::string in_one_piece(const Spelling& spelling) {
    return spelling.rdata.empty() ? spelling.type : spelling.type + " " + spelling.rdata;
}

void add_line(Editor& editor, const Statement& statement, const Spelling& spelling) {
    std::string line = statement.entry.indented ? "\n\t" : "\n";
    for (size_t index = 0; index < statement.type_index; ++index)
        line += fmt::format("{} ", statement.entry.fields[index].text);
    editor.insert(statement.entry.end, line + in_one_piece(spelling));
}

void respell(Editor& editor, const Statement& statement, const Spelling& spelling) {
    const auto fields = std::span(statement.entry.fields).subspan(statement.type_index);
    const auto data = fields.subspan(1);
    // The data goes where the old data was, inside the parentheses if there are any.
    auto place = std::ranges::find_if(data, &Field::in_parentheses);
    if (place == data.end() && statement.has_type) place = data.begin();

    editor.replace(fields[0], place == data.end() ? in_one_piece(spelling) : spelling.type);
    for (auto field = data.begin(); field != data.end(); ++field) {
        if (field == place && !spelling.rdata.empty())
            editor.replace(*field, spelling.rdata);
        else
            editor.erase(*field);
    }
}

} // namespace

Spelling spell(const IntentRdata& rdata, Statement::Form form, const PrivateTypes& types) {
    const bool as_text = form == Statement::Form::text;
    if (const auto* record = std::get_if<HsyncRecord>(&rdata)) {
        if (as_text && record->active) return {"HSYNC", to_text(*record)};
        return {numbered(types.hsync), generic_rdata_text(make_hsync(*record))};
    }
    const auto& param = std::get<HsyncParam>(rdata);
    if (as_text) return {"HSYNCPARAM", param.text()};
    return {numbered(types.hsyncparam), generic_rdata_text(param.rdata())};
}

std::string rewrite(std::string_view text, const Document& document, Statement::Form form,
                    const PrivateTypes& types) {
    Editor editor(text);
    for (const Statement& statement : document.statements) {
        if (statement.form == Statement::Form::added)
            add_line(editor, statement, spell(statement.rdata, form, types));
        else if (statement.form != form)
            respell(editor, statement, spell(statement.rdata, form, types));
    }
    return editor.finish();
}

} // namespace hsync::agent
