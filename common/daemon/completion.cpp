#include "common/daemon/completion.h"

#include "common/base/text.h"

#include <algorithm>
#include <set>

namespace hsync {
namespace {

bool is_positional(const Parameter& parameter) {
    return parameter.kind != Parameter::Kind::option && parameter.kind != Parameter::Kind::flag;
}

/// A command line, as far as it has been typed.
class PartialLine {
public:
    explicit PartialLine(const std::vector<Command>& commands) : commands_(commands) {}

    void take(const std::string& word) {
        if (std::exchange(awaited_, std::nullopt)) return;
        if (word.starts_with('-')) {
            for (const Parameter& option : options())
                if (option.kind == Parameter::Kind::option &&
                    "--" + option.name == (word == "-c" ? "--config" : word))
                    awaited_ = option;
        } else if (command_ != nullptr) {
            ++arguments_;
        } else {
            const auto found = std::ranges::find(commands_, noun_ + word, &Command::name);
            if (found != commands_.end()) command_ = &*found;
            noun_ += word + " ";
        }
    }

    Completion complete(const std::string& start) const {
        if (awaited_) return {.is_path = awaited_->is_path};
        std::set<std::string> words;
        if (command_ == nullptr && !start.starts_with('-')) {
            for (const Command& command : commands_)
                if (command.name.starts_with(noun_))
                    words.emplace(split(std::string_view(command.name).substr(noun_.size()), ' ').front());
        } else if (const Parameter* argument = next_argument();
                   argument != nullptr && !start.starts_with('-')) {
            return {.is_path = argument->is_path || argument->kind == Parameter::Kind::many};
        } else {
            for (const Parameter& option : options())
                words.insert("--" + option.name);
        }
        std::erase_if(words, [&](const std::string& word) { return !word.starts_with(start); });
        return {.words = {words.begin(), words.end()}};
    }

private:
    std::vector<Parameter> options() const {
        using enum Parameter::Kind;
        std::vector<Parameter> all{{flag, "help"}, {flag, "json"}};
        if (noun_.empty()) all.push_back({flag, "version"});
        if (command_ == nullptr || command_->needs_config) all.push_back({option, "config", "", true});
        if (command_ != nullptr)
            std::ranges::remove_copy_if(command_->parameters, std::back_inserter(all), is_positional);
        return all;
    }

    const Parameter* next_argument() const {
        if (command_ == nullptr) return nullptr;
        size_t before = 0;
        for (const Parameter& parameter : command_->parameters)
            if (is_positional(parameter) &&
                (before++ == arguments_ || parameter.kind == Parameter::Kind::many))
                return &parameter;
        return nullptr;
    }

    const std::vector<Command>& commands_;
    /// The command's words so far, each with a space after it.
    std::string noun_;
    const Command* command_ = nullptr;
    size_t arguments_ = 0;
    /// The option whose value comes next.
    std::optional<Parameter> awaited_;
};

} // namespace

Completion complete(const std::vector<Command>& commands, std::vector<std::string> typed) {
    if (typed.empty()) typed.emplace_back();
    PartialLine line(commands);
    for (size_t i = 0; i + 1 < typed.size(); ++i)
        line.take(typed[i]);
    return line.complete(typed.back());
}

} // namespace hsync
