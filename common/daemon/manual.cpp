#include "common/daemon/manual.h"

#include "common/base/text.h"

namespace hsync {
namespace {

std::string roff_escaped(std::string_view text) {
    std::string escaped;
    for (const char c : text) {
        if (c == '\\')
            escaped += "\\e";
        else if (c == '-')
            escaped += "\\-";
        else if (c == '\'')
            escaped += "\\(aq";
        else
            escaped += c;
    }
    return escaped;
}

/// A line that starts with a dot would be a request.
std::string roff_sentence(std::string_view text) {
    return fmt::format("\\&{}.\n", roff_escaped(text));
}

std::string roff_parameter(const Parameter& parameter) {
    using enum Parameter::Kind;
    if (parameter.kind != flag && parameter.kind != option)
        return fmt::format("\\fI{}\\fR", roff_escaped(uppercase(parameter.name)));
    return fmt::format("\\fB{}\\fR{}", roff_escaped("--" + parameter.name),
                       parameter.kind == option ? " \\fIVALUE\\fR" : "");
}

std::string roff_usage(const Command& command) {
    using enum Parameter::Kind;
    std::string usage = fmt::format("\\fB{}\\fR", roff_escaped(command.name));
    bool has_options = false;
    for (const Parameter& parameter : command.parameters) {
        if (parameter.kind == required) usage += fmt::format(" {}", roff_parameter(parameter));
        if (parameter.kind == optional) usage += fmt::format(" [{}]", roff_parameter(parameter));
        if (parameter.kind == many) usage += fmt::format(" {}...", roff_parameter(parameter));
        has_options = has_options || parameter.kind == option || parameter.kind == flag;
    }
    return has_options ? usage + " [\\fIOPTIONS\\fR]" : usage;
}

} // namespace

std::string manual_of(const std::vector<Command>& commands) {
    std::string text = ".SH COMMANDS\n";
    for (const Command& command : commands) {
        text += fmt::format(".TP\n{}\n{}", roff_usage(command), roff_sentence(command.help));
        if (!command.needs_config) text += "It reads no configuration.\n";
        if (command.parameters.empty()) continue;
        text += ".RS\n";
        for (const Parameter& parameter : command.parameters)
            text += fmt::format(".TP\n{}\n{}", roff_parameter(parameter), roff_sentence(parameter.help));
        text += ".RE\n";
    }
    return text;
}

} // namespace hsync
