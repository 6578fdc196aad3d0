#include "agent/receiver/daemon/commands.h"

#include "agent/receiver/daemon/receiver.h"
#include "agent/receiver/daemon/reports.h"
#include "common/base/files.h"
#include "common/dns/presentation.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

Result<ChildKey*> key_with_id(KeyEdit& edit, const std::string& id) {
    const auto key =
        std::ranges::find(edit.keys, lowercase(id), [](const ChildKey& each) { return key_id(each.rdata); });
    if (key == edit.keys.end())
        return fail("the child has no key with the id '{}'; 'key list' shows the ids", id);
    return &*key;
}

Result<std::vector<Bytes>> keys_in_file(const std::string& path, const Name& child) {
    if (path == "-") return fail("the daemon reads the file, so it cannot be standard input");
    const std::string text = TRY(read_text_file(path, size_t{1} << 20));
    const auto records = parse_records(text, child);
    if (!records) return fail("{} is not a file of DNS records: {}", path, records.error().message);
    std::vector<Bytes> keys;
    for (const Record& record : *records)
        if (record.type == RRType::KEY && record.owner == child) keys.push_back(record.rdata);
    if (keys.empty()) return fail("{} has no KEY record of {}", path, child);
    return keys;
}

Result<> approve_keys(KeyEdit& edit, const Invocation& invocation, const Case& job) {
    if (job.current.delegation.nameservers.empty()) return fail("{} is not delegated", job.child);
    std::vector<Bytes> keys;
    if (invocation.has("file")) {
        keys = TRY(keys_in_file(invocation.value("file"), job.child));
    } else {
        const ChildKey* key = TRY(key_with_id(edit, invocation.value("id")));
        keys = {key->rdata};
    }
    if (invocation.has("replace"))
        edit.drop_if(
            [&](const ChildKey& key) {
                return key.trust == Trust::trusted && std::ranges::count(keys, key.rdata) == 0;
            },
            "replaced by the operator");
    for (const Bytes& key : keys)
        TRY(edit.trust(key, BootstrapMethod::manual, "by the operator"));
    return {};
}

Result<> revoke_keys(KeyEdit& edit, const Invocation& invocation) {
    if (invocation.has("id") == invocation.has("all")) return fail("give either a key's id or --all");
    if (edit.keys.empty()) return fail("the child has no keys");
    const ChildKey* chosen = nullptr;
    if (invocation.has("id")) chosen = TRY(key_with_id(edit, invocation.value("id")));
    for (ChildKey& key : edit.keys)
        if (chosen == nullptr || chosen == &key) edit.revoke(key);
    return {};
}

void commit_for_operator(Registry& registry, Entry entry, const Lanes::Hold& hold, const Respond& respond) {
    std::vector<std::string> lines;
    lines.reserve(entry.remarks.size());
    for (const Remark& remark : entry.remarks)
        lines.push_back(fmt::format("{}: {}", remark.event, remark.detail));
    registry.store->commit(std::move(entry), [hold, respond, lines](const Result<>& written) {
        if (!written) return respond(written.error());
        respond(Output(lines.empty() ? "nothing has changed" : join(lines, "\n")));
    });
}

void edit_keys(Registry& registry, const Name& child, const Lanes::Hold& hold, const Respond& respond,
               const std::function<Result<>(KeyEdit&)>& change) {
    KeyEdit edit(registry.store->keys(child), registry.config.pace, now());
    if (const Result<> changed = change(edit); !changed) return respond(changed.error());
    commit_for_operator(registry, {child, edit.remarks, edit.keys}, hold, respond);
}

void drop_changes(Registry& registry, const Name& child, const Lanes::Hold& hold, const Respond& respond) {
    Entry entry{child};
    for (const Change& change : registry.store->changes(child)) {
        entry.remarks.push_back({"dropped", fmt::format("change {}, by the operator", change.id)});
        entry.finished = change.id;
    }
    commit_for_operator(registry, std::move(entry), hold, respond);
}

Result<Output> show_audit(Registry& registry, const Invocation& invocation,
                          const std::optional<Name>& child) {
    uint64_t most = 100;
    if (invocation.has("last")) most = TRY(parse_number(invocation.value("last"), 100'000).within("--last"));
    const std::vector<AuditLine> lines = TRY(registry.store->audit(child, static_cast<int64_t>(most)));
    return describe_audit(lines);
}

} // namespace

std::vector<Command> commands() {
    using enum Parameter::Kind;
    const Parameter child{required, "child", "The child zone"};
    const Parameter any_child{optional, "child", "Only this child zone"};
    const Parameter replace{flag, "replace", "Drop the child's other trusted keys"};
    return {
        {"key list", "Receiver: list the children's SIG(0) keys", {any_child}},
        {"key approve",
         "Receiver: trust a key that a child has presented",
         {child, {required, "id", "The id that 'key list' shows"}, replace}},
        {"key import",
         "Receiver: trust the KEY records in a file",
         {child, {required, "file", "Such as the .key file of dnssec-keygen", true}, replace}},
        {"key revoke",
         "Receiver: refuse a key from now on",
         {child, {optional, "id", "The id that 'key list' shows"}, {flag, "all", "All of the child's keys"}}},
        {"change drop", "Receiver: give up a child's queued changes", {child}},
        {"child log",
         "Receiver: show the audit log",
         {any_child, {option, "last", "How many entries (100)"}}}};
}

Result<std::optional<Name>> zone_in(const Invocation& invocation, std::string_view parameter) {
    if (!invocation.has(parameter)) return std::optional<Name>();
    const Name name = TRY(Name::parse(invocation.value(parameter)));
    return std::optional(name.lowercased());
}

void execute_command(Registry& registry, const Invocation& invocation, Respond respond) {
    const std::string& command = invocation.command;
    if (std::ranges::count(commands(), command, &Command::name) == 0)
        return respond(fail("'{}' is no command of an UPDATE Receiver", command));
    const auto named = zone_in(invocation, "child");
    if (!named) return respond(named.error());
    if (command == "key list") return respond(describe_keys(registry.store->holdings(), *named));
    if (command == "child log") return respond(show_audit(registry, invocation, *named));

    const Name child = named->value_or(Name());
    if (command == "change drop" || command == "key revoke")
        return registry.lanes.enqueue(
            child, [&registry, invocation, child, respond](const Lanes::Hold& hold) {
                if (invocation.command == "change drop") return drop_changes(registry, child, hold, respond);
                edit_keys(registry, child, hold, respond,
                          [&](KeyEdit& edit) { return revoke_keys(edit, invocation); });
            });
    const ParentPtr parent = registry.config.parent_of(child);
    if (!parent) return respond(fail("{} is the child of no zone under 'parents'", child));
    registry.open_case(parent, child,
                       [&registry, invocation, respond = std::move(respond)](const Result<Case>& job) {
                           if (!job) return respond(job.error());
                           edit_keys(registry, job->child, job->hold, respond,
                                     [&](KeyEdit& edit) { return approve_keys(edit, invocation, *job); });
                       });
}

} // namespace hsync::agent::receiver
