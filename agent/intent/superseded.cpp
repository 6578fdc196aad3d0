#include "agent/intent/superseded.h"

#include "common/base/text.h"

#include <algorithm>
#include <set>

namespace hsync::agent {
namespace {

using Labels = std::map<Name, std::string>;

/// "fox" for agent.fox.example. and for fox.example.
std::string label_stem(NameView identity) {
    const NameView provider = identity.label_count() > 2 ? identity.parent() : identity;
    const auto label = parse_label(provider.first_label().substr(0, 12));
    return label ? *label : "provider";
}

Labels choose_labels(const std::vector<Statement>& statements) {
    Labels labels;
    std::set<std::string> taken;
    for (const Statement& statement : statements) {
        const Name& identity = std::get<SupersededHsync>(statement.rdata).identity;
        if (labels.contains(identity)) continue;
        std::string label = label_stem(identity);
        for (size_t number = 2; !taken.insert(label).second; ++number)
            label = fmt::format("{}-{}", label_stem(identity), number);
        labels.emplace(identity, label);
    }
    return labels;
}

/// The first record that keeps the whole from having one meaning.
std::optional<Remark> find_conflict(const std::vector<Statement>& statements) {
    const Statement* first_on = nullptr;
    std::map<Name, std::pair<bool, bool>> roles;
    for (const Statement& statement : statements) {
        const size_t line = statement.entry.line;
        const auto* old = std::get_if<SupersededHsync>(&statement.rdata);
        if (old == nullptr)
            return Remark{line, "today's records and superseded HSYNC records are mixed; keep one kind"};
        if (statement.owner.name != statements.front().owner.name)
            return Remark{line, "superseded HSYNC records have different owners; convert one zone at a time"};
        const std::pair role{old->on, old->signs};
        if (roles.emplace(old->identity, role).first->second != role)
            return Remark{line,
                          fmt::format("an earlier record gives {} another State or Sign", old->identity)};
        if (!old->on) continue;
        if (first_on == nullptr) first_on = &statement;
        if (old->nsmgmt != std::get<SupersededHsync>(first_on->rdata).nsmgmt)
            return Remark{line,
                          fmt::format("NSMgmt differs from that on line {}, but a zone has only one nsmgmt",
                                      first_on->entry.line)};
    }
    return std::nullopt;
}

Result<HsyncParam> collect_roles(const std::vector<Statement>& statements, const Labels& labels) {
    std::set<std::string> servers;
    std::set<std::string> signers;
    Manager nsmgmt = Manager::owner;
    for (const Statement& statement : statements) {
        const auto& old = std::get<SupersededHsync>(statement.rdata);
        if (!old.on) continue;
        servers.insert(labels.at(old.identity));
        if (old.signs) signers.insert(labels.at(old.identity));
        nsmgmt = old.nsmgmt;
    }
    std::vector<std::string> fields{fmt::format("nsmgmt={}", to_text(nsmgmt))};
    if (!servers.empty()) fields.push_back("servers=" + join({servers.begin(), servers.end()}, ","));
    if (!signers.empty()) fields.push_back("signers=" + join({signers.begin(), signers.end()}, ","));
    return HsyncParam::parse(fields);
}

void convert_record(Statement& statement, const Labels& labels, std::vector<Remark>& warnings) {
    const auto& old = std::get<SupersededHsync>(statement.rdata);
    HsyncRecord record{labels.at(old.identity), old.identity};
    if (const auto upstream = labels.find(old.upstream); upstream != labels.end() && !old.upstream.is_root())
        record.upstream = upstream->second;
    else if (!old.upstream.is_root())
        warnings.push_back(
            {statement.entry.line,
             fmt::format("the upstream {} has no HSYNC record, so it becomes '.', to be set up by hand",
                         old.upstream)});
    statement.rdata = std::move(record);
    statement.form = Statement::Form::other;
}

} // namespace

void convert_superseded(Document& document) {
    std::vector<Statement>& statements = document.statements;
    const auto is_old = [](const Statement& each) {
        return std::holds_alternative<SupersededHsync>(each.rdata);
    };
    if (std::ranges::none_of(statements, is_old)) return;
    if (auto conflict = find_conflict(statements)) return document.errors.push_back(*std::move(conflict));

    const Labels labels = choose_labels(statements);
    const auto param = collect_roles(statements, labels);
    if (!param) return document.errors.push_back({0, param.error().message});

    document.had_superseded = true;
    document.warnings.push_back(
        {statements.front().entry.line,
         "HSYNC with 4 or 5 fields is superseded; it is read as HSYNC and HSYNCPARAM"});
    for (Statement& statement : statements)
        convert_record(statement, labels, document.warnings);
    Statement added = statements.back();
    added.form = Statement::Form::added;
    added.rdata = *param;
    statements.push_back(std::move(added));
}

} // namespace hsync::agent
