#include "agent/errands/parent_wire.h"

#include "common/dns/rdata.h"

namespace hsync::agent {
namespace {

Record deletion_of(Record record) {
    record.ttl = 0;
    record.rclass = RRClass::NONE;
    return record;
}

struct WordWriter {
    const Name& zone;
    const TellParent& request;

    Message update() const { return make_request(Opcode::update, request.parent, RRType::SOA); }

    /// The prerequisites keep an UPDATE that comes late, perhaps from a former leader, from undoing a newer
    /// one.
    Message operator()(const DelegationChange& change) const {
        Message message = update();
        Delegation expected{.ds = change.from.ds};
        if (change.changes_ns()) expected.nameservers = change.from.nameservers;
        message.answer = delegation_records(zone, expected, 0, 0);
        if (expected.ds.empty()) message.answer.push_back({zone, RRType::DS, 0, {}, RRClass::NONE});
        message.authority = change.added(zone);
        for (const Record& record : change.removed(zone))
            message.authority.push_back(deletion_of(record));
        return message;
    }

    Message operator()(const NotifyParent& notice) const {
        Message message = make_request(Opcode::notify, zone, notice.type);
        message.authoritative = true;
        return message;
    }

    Message operator()(BootstrapKey /*word*/) const {
        return make_bootstrap_update(request.parent, zone, request.key);
    }
    Message operator()(AskKeyState /*word*/) const { return make_key_inquiry(zone, key_tag(request.key)); }
    Message operator()(TryKey /*word*/) const { return update(); }

    Message operator()(const AddKey& addition) const {
        Message message = update();
        message.authority = {make_bootstrap_update(request.parent, zone, addition.key).authority.back()};
        return message;
    }

    Message operator()(const RemoveKeys& removal) const {
        Message message = update();
        for (const Bytes& key : removal.keys)
            message.authority.push_back(deletion_of({zone, RRType::KEY, 0, key}));
        return message;
    }
};

} // namespace

Message make_parent_message(const Name& zone, const TellParent& request) {
    return std::visit(WordWriter{zone, request}, request.word);
}

ParentReply read_parent_reply(const TellParent& request, const Message& response) {
    ParentReply reply{
        .rcode = response.rcode, .key_error = read_key_error(response), .text = describe_rcode(response)};
    if (!std::holds_alternative<AskKeyState>(request.word)) return reply;
    const auto option = KeyStateOption::read(response);
    const std::optional<KeyStateOption> state = option ? *option : std::nullopt;
    if (state && state->tag == key_tag(request.key))
        reply.key_status = state->status;
    else
        reply.text += ", without the key's state";
    return reply;
}

} // namespace hsync::agent
