#include "agent/intent/commands.h"

#include "agent/intent/plain_words.h"
#include "agent/intent/review.h"
#include "agent/intent/rewrite.h"
#include "common/base/files.h"
#include "common/base/log.h"
#include "common/base/text.h"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace hsync::agent {
namespace {

using Form = Statement::Form;
constexpr size_t max_input_size = size_t{1} << 30;

struct Input {
    /// The file's name; empty for records on the command line.
    std::string source;
    std::string text;
    TextOptions options;

    std::string locate(const Remark& remark, std::string_view severity = "") const {
        std::string place = source;
        if (remark.line > 0) place += fmt::format("{}{}", source.empty() ? "record " : ":", remark.line);
        return fmt::format("{}{}{}{}", place, place.empty() ? "" : ": ", severity, printable(remark.text));
    }
};

Result<RRType> type_option(const Invocation& invocation, std::string_view option, RRType standard) {
    if (!invocation.has(option)) return standard;
    const std::string where = fmt::format("--{}", option);
    const RRType type{
        static_cast<uint16_t>(TRY(parse_number(invocation.value(option), 65534).within(where)))};
    if (is_meta_type(type)) return fail("{}: a zone cannot hold type {}", where, static_cast<uint16_t>(type));
    return type;
}

Result<TextOptions> read_options(const Invocation& invocation) {
    TextOptions options;
    PrivateTypes& types = options.types;
    types.hsync = TRY(type_option(invocation, "hsync-type", types.hsync));
    types.hsyncparam = TRY(type_option(invocation, "hsyncparam-type", types.hsyncparam));
    if (types.hsync == types.hsyncparam) return fail("HSYNC and HSYNCPARAM need different type numbers");
    if (invocation.has("origin"))
        options.origin = TRY(Name::parse(invocation.value("origin")).within("--origin"));
    return options;
}

bool has_blank(const std::string& text) {
    return text.find_first_of(" \t\n") != std::string::npos;
}

Result<Input> read_input(const Invocation& invocation) {
    Input input;
    input.options = TRY(read_options(invocation));
    std::vector<std::string> words = invocation.list("input");
    if (words.empty()) words = {"-"};
    if (words.size() == 1 && (!has_blank(words[0]) || file_exists(words[0]))) {
        input.source = words[0] == "-" ? "standard input" : printable(words[0]);
        input.text = TRY(read_text_file(words[0], max_input_size));
        return input;
    }
    // Each record in quotes, or one without.
    input.text = join(words, std::ranges::all_of(words, has_blank) ? "\n" : " ") + "\n";
    return input;
}

Json remarks_json(const std::vector<Remark>& remarks) {
    Json list = Json::array();
    for (const Remark& remark : remarks)
        list.push_back({{"line", remark.line > 0 ? Json(remark.line) : Json()}, {"message", remark.text}});
    return list;
}

Json records_json(const Document& document, Form form, const PrivateTypes& types) {
    Json list = Json::array();
    if (!document.errors.empty()) return list;
    for (const Statement& statement : document.statements) {
        const Spelling spelling = spell(statement.rdata, form, types);
        list.push_back({{"line", statement.entry.line}, {"type", spelling.type}, {"rdata", spelling.rdata}});
    }
    return list;
}

Result<Output> convert(const Invocation& invocation, Form form) {
    const Input input = TRY(read_input(invocation));
    const Document document = read_document(input.text, input.options);
    std::vector<std::string> errors;
    errors.reserve(document.errors.size());
    for (const Remark& error : document.errors)
        errors.push_back(input.locate(error));
    if (!errors.empty()) return Error{join(errors, "\n")};
    if (document.statements.empty() && input.source.empty())
        return fail("the arguments are neither one file nor HSYNC or HSYNCPARAM records");

    if (document.statements.empty()) log::warning("{} has no HSYNC or HSYNCPARAM record", input.source);
    for (const Remark& warning : document.warnings)
        log::warning("{}", input.locate(warning));
    const Json json{{"records", records_json(document, form, input.options.types)},
                    {"warnings", remarks_json(document.warnings)}};
    return Output(rewrite(input.text, document, form, input.options.types), json);
}

Json intent_json(const Intent& intent) {
    Json providers = Json::array();
    for (const Provider& provider : intent.providers)
        providers.push_back({{"label", provider.label},
                             {"identity", provider.identity.text()},
                             {"upstream", provider.upstream ? Json(*provider.upstream) : Json()},
                             {"server", provider.roles.server},
                             {"signer", provider.roles.signer},
                             {"auditor", provider.roles.auditor}});
    return {{"providers", providers},
            {"nsmgmt", to_text(intent.nsmgmt)},
            {"parentsync", to_text(intent.parentsync)},
            {"suffix", intent.suffix ? Json(*intent.suffix) : Json()},
            {"pubkey", intent.pubkey},
            {"pubcds", intent.pubcds}};
}

std::string check_text(const Input& input, const Document& document, const Review& result) {
    std::string text;
    if (result.intent && result.zone) text += fmt::format("Zone {}\n", *result.zone);
    if (result.intent) text += in_plain_words(*result.intent) + "\n";
    if (document.had_superseded) {
        text += "In today's form the records are:\n";
        for (const Statement& statement : document.statements) {
            const Spelling spelling = spell(statement.rdata, Form::text, input.options.types);
            text += fmt::format("{} IN {} {}\n", result.zone ? result.zone->text() : "@", spelling.type,
                                spelling.rdata);
        }
        text += "\n";
    }
    for (const Remark& error : result.errors)
        text += input.locate(error, "error: ") + "\n";
    for (const Remark& warning : result.warnings)
        text += input.locate(warning, "warning: ") + "\n";
    if (result.errors.empty()) return text + "No errors.\n";
    if (result.intent || !document.errors.empty() || document.statements.empty()) return text;
    return text + "The providers would not act on these records: the last good intent would stay in force.\n";
}

Result<Output> check(const Invocation& invocation) {
    const Input input = TRY(read_input(invocation));
    const Document document = read_document(input.text, input.options);
    const Review result = review(document);
    Output output(check_text(input, document, result),
                  {{"zone", result.zone ? Json(result.zone->text()) : Json()},
                   {"intent", result.intent ? intent_json(*result.intent) : Json()},
                   {"records", records_json(document, Form::text, input.options.types)},
                   {"errors", remarks_json(result.errors)},
                   {"warnings", remarks_json(result.warnings)}});
    output.exit_code = result.errors.empty() ? 0 : 1;
    return output;
}

} // namespace

std::vector<Command> intent_commands() {
    using Kind = Parameter::Kind;
    const std::vector<Parameter> parameters{
        {Kind::many, "input", "A zone file, or records; standard input by default"},
        {Kind::option, "origin", "The origin of relative names, where the text has no $ORIGIN"},
        {Kind::option, "hsync-type", "The type number of HSYNC, if it is not the usual one"},
        {Kind::option, "hsyncparam-type", "The type number of HSYNCPARAM, if it is not the usual one"},
    };
    return {
        {"intent encode", "Write HSYNC and HSYNCPARAM in the generic form that any nameserver loads",
         parameters, [](const Invocation& invocation) { return convert(invocation, Form::generic); }, false},
        {"intent decode", "Write HSYNC and HSYNCPARAM in their readable form", parameters,
         [](const Invocation& invocation) { return convert(invocation, Form::text); }, false},
        {"intent check", "Say who will do what for a zone, and name mistakes", parameters, check, false},
    };
}

} // namespace hsync::agent
