#include "agent/json/fields.h"
#include "agent/wire/message_json.h"
#include "agent/wire/stamp.h"
#include "common/base/encoding.h"
#include "common/base/text.h"
#include "common/dns/presentation.h"

namespace hsync::agent {
namespace {

constexpr size_t most_records = 4096;
constexpr size_t most_verdicts = 256;

/// Free text from a peer, made safe to keep and show.
std::string remark(const Fields& fields, std::string_view name) {
    return printable(fields.text_or_empty(name).substr(0, longest_remark));
}

Result<Name> name_member(const Fields& fields, std::string_view name) {
    const std::string text = TRY(fields.text(name));
    if (text.size() > 4 * NameView::max_size) return fail("'{}' is too long for a name", name);
    return Name::parse(text).within(fmt::format("'{}'", name));
}

Result<Name> author_of(const Fields& fields) {
    for (const std::string_view name : {"OriginatorID", "MyIdentity", "sender_id"})
        if (!fields.text_or_empty(name).empty()) return name_member(fields, name);
    return fail("the message does not name its sender");
}

Result<std::string> verb_in(const Fields& fields) {
    const std::string first = lowercase(remark(fields, "MessageType"));
    const std::string second = lowercase(remark(fields, "type"));
    if (first.empty() && second.empty()) return fail("'MessageType' is missing");
    if (!first.empty() && !second.empty() && first != second) return fail("'MessageType' and 'type' differ");
    return first.empty() ? second : first;
}

Result<RRType> type_member(const Fields& fields) {
    return parse_type(remark(fields, "rrtype")).within("'rrtype'");
}

Result<Body> read_beat(const Fields& fields) {
    Beat beat{30s};
    if (fields.has("MyBeatInterval")) {
        const uint64_t seconds = TRY(fields.number("MyBeatInterval", UINT32_MAX));
        if (seconds > 0) beat.interval = Seconds(seconds);
    }
    const auto zones = TRY(fields.texts("Zones"));
    for (const std::string& text : zones) {
        Name zone = TRY(Name::parse(text).within("'Zones'"));
        beat.zones.push_back(std::move(zone));
    }
    return beat;
}

Result<Body> read_ping(const Fields& fields) {
    std::string nonce = TRY(fields.text("Nonce"));
    if (nonce.empty() || nonce.size() > 128) return fail("'Nonce' must have 1 to 128 octets");
    return Ping{std::move(nonce)};
}

Result<> read_operation(const Fields& operation, std::vector<Record>& records) {
    if (lowercase(operation.text_or_empty("operation")) != "replace")
        return fail("the only 'operation' is replace");
    const RRType type = TRY(type_member(operation));
    const auto lines = TRY(operation.texts("records"));
    if (records.size() + lines.size() > most_records) return fail("more than {} records", most_records);
    for (const std::string& line : lines) {
        Record record = TRY(parse_record(line).within("'records'"));
        if (record.type != type || is_meta_type(type) || !is_valid_rdata(type, record.rdata))
            return fail("a record is not a valid {}", to_text(type));
        records.push_back(std::move(record));
    }
    return {};
}

Result<Body> read_sync(const Fields& fields, const Name& zone) {
    Sync sync{zone};
    sync.contribution.version = TRY(fields.number("version", largest_version));
    if (sync.contribution.version == 0) return fail("'version' is 0");
    // Taking a forgotten list for an empty one would withdraw the sender's keys.
    if (!fields.has("operations")) return fail("'operations' is missing");
    const auto operations = TRY(fields.objects("operations"));
    for (const Fields& operation : operations)
        TRY(read_operation(operation, sync.contribution.records));
    return sync;
}

Result<ledger::Outcome> outcome_member(const Fields& fields) {
    using ledger::Outcome;
    const std::string word = lowercase(fields.text_or_empty("outcome"));
    for (const Outcome outcome : {Outcome::applied, Outcome::persisted_not_applied, Outcome::rejected})
        if (word == to_text(outcome)) return outcome;
    return fail("unknown 'outcome'");
}

Result<CachedTtls> read_cached_ttls(const Fields& message) {
    CachedTtls ttls;
    if (!message.has("cached_ttls")) return ttls;
    const Fields fields = TRY(message.object("cached_ttls"));
    for (const auto& [name, ttl] : cached_ttl_names)
        if (fields.has(name))
            ttls.*ttl = Seconds(TRY(fields.number(name, UINT32_MAX).within("'cached_ttls'")));
    return ttls;
}

Result<Body> read_confirm(const Fields& fields, const Name& zone) {
    if (!fields.has("verdicts")) return fail("'verdicts' is missing");
    const auto verdicts = TRY(fields.objects("verdicts"));
    if (verdicts.size() > most_verdicts) return fail("more than {} verdicts", most_verdicts);
    Confirm confirm{zone};
    confirm.ttls = TRY(read_cached_ttls(fields));
    for (const Fields& verdict : verdicts) {
        const RRType type = TRY(type_member(verdict));
        const ledger::Outcome outcome = TRY(outcome_member(verdict));
        confirm.verdicts[type] = {outcome, remark(verdict, "reason")};
    }
    return confirm;
}

Result<std::string> ballot_value(const Fields& records, std::string_view name) {
    const auto values = TRY(records.texts(name));
    if (values.size() != 1 || values[0].size() > 4 * NameView::max_size)
        return fail("'{}' must be a list of one short string", name);
    return values[0];
}

Result<uint32_t> ballot_number(const Fields& records, std::string_view name) {
    const std::string text = TRY(ballot_value(records, name));
    const auto number = parse_number(text, UINT32_MAX);
    if (!number || *number == 0) return fail("'{}' must be a number from 1 to {}", name, UINT32_MAX);
    return static_cast<uint32_t>(*number);
}

Result<Body> read_ballot(const Fields& fields, const Name& zone, Ballot::Kind kind) {
    const Fields records = TRY(fields.object("records"));
    Ballot ballot{zone, kind};
    const std::string group = TRY(ballot_value(records, "_group"));
    ballot.group = lowercase(group);
    ballot.term = TRY(ballot_number(records, "_term"));
    if (kind == Ballot::Kind::call || kind == Ballot::Kind::vote)
        ballot.vote = TRY(ballot_number(records, "_vote"));
    if (kind == Ballot::Kind::confirm) {
        const std::string winner = TRY(ballot_value(records, "_winner"));
        ballot.winner = TRY(Name::parse(winner).within("'_winner'"));
    }
    return ballot;
}

Result<TransferEnd> read_end(const Fields& message) {
    const Fields fields = TRY(message.object("transfer"));
    // Taking a forgotten list for an empty one would end the transfers.
    if (!fields.has("addresses")) return fail("'addresses' is missing");
    const auto texts = TRY(fields.texts("addresses"));
    if (texts.size() > ledger::most_channel_addresses)
        return fail("more than {} addresses", ledger::most_channel_addresses);
    TransferEnd end;
    for (const std::string& text : texts) {
        const auto address = Address::parse(text);
        if (!address) return fail("'addresses' must be like 192.0.2.1@53");
        end.addresses.push_back(*address);
    }
    if (!fields.has("secret")) return end;
    end.secret = TRY(from_base64(fields.text_or_empty("secret")).within("'secret'"));
    if (end.secret.size() != ledger::transfer_secret_size)
        return fail("'secret' must have {} octets", ledger::transfer_secret_size);
    return end;
}

Result<Body> read_transfer_request(const Fields& fields, const Name& zone, TransferRequest::Kind kind) {
    TransferRequest request{zone, kind};
    request.copy = TRY(parse_word<Copy>(remark(fields, "copy"), copy_words).within("'copy'"));
    request.end = TRY(read_end(fields));
    if (fields.has("pass_serial"))
        request.pass_serial = static_cast<uint32_t>(TRY(fields.number("pass_serial", UINT32_MAX)));
    return request;
}

Result<Envelope> read_envelope(const Fields& fields, std::string_view id);

Result<Body> read_batch(const Fields& fields, const Envelope& outer) {
    const auto messages = TRY(fields.objects("messages"));
    if (messages.empty() || messages.size() > Batch::most_messages)
        return fail("'messages' must have 1 to {} entries", Batch::most_messages);
    Batch batch;
    for (const Fields& each : messages) {
        Envelope message = TRY(read_envelope(each, "0").within("'messages'"));
        if (!may_be_batched(message.body)) return fail("this {} cannot be in a batch", verb_of(message.body));
        if (message.from != outer.from || message.to != outer.to)
            return fail("a message in the batch is from {} to {}", message.from, message.to);
        batch.messages.push_back(std::move(message));
    }
    return batch;
}

Result<Body> read_body(const Fields& fields, const Envelope& envelope) {
    const std::string verb = TRY(verb_in(fields));
    if (verb == "batch") return read_batch(fields, envelope);
    if (verb == "beat") return read_beat(fields);
    if (verb == "ping") return read_ping(fields);
    if (verb != "hello" && verb != "sync" && verb != "confirm" && verb != "rfi")
        return fail("the message type '{}' is not supported", verb);

    const Name zone = TRY(name_member(fields, "Zone"));
    if (verb == "hello") return Hello{zone};
    if (verb == "sync") return read_sync(fields, zone);
    if (verb == "confirm") return read_confirm(fields, zone);
    const std::string subject = remark(fields, "RfiType");
    for (size_t kind = 0; kind < ballot_names.size(); ++kind)
        if (uppercase(subject) == ballot_names.at(kind))
            return read_ballot(fields, zone, static_cast<Ballot::Kind>(kind));
    if (uppercase(subject) == "UPSTREAM")
        return read_transfer_request(fields, zone, TransferRequest::Kind::upstream);
    if (uppercase(subject) == "DOWNSTREAM")
        return read_transfer_request(fields, zone, TransferRequest::Kind::downstream);
    if (uppercase(subject) != "SYNC") return fail("the RFI type '{}' is not supported", subject);
    return SyncRequest{zone};
}

bool is_distribution_id(std::string_view id) {
    return !id.empty() && id.size() <= 63 &&
           id.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") == std::string_view::npos;
}

Ack::Status status_in(const Fields& fields) {
    const std::string word = lowercase(fields.text_or_empty("status"));
    if (word == "ok" || word == "success" || word == "pending") return Ack::Status::ok;
    if (word == "ignored") return Ack::Status::superseded;
    return word == "rejected" ? Ack::Status::rejected : Ack::Status::failed;
}

Result<Envelope> read_envelope(const Fields& fields, std::string_view id) {
    Envelope envelope;
    envelope.from = TRY(author_of(fields));
    envelope.to = TRY(name_member(fields, "YourIdentity"));
    const std::string time = TRY(fields.text("Time"));
    envelope.sent = TRY(parse_stamp(time).within("'Time'"));
    envelope.id = fields.has("distribution_id") ? fields.text_or_empty("distribution_id") : lowercase(id);
    if (!is_distribution_id(envelope.id)) return fail("'distribution_id' must be 1 to 63 of a-z, 0-9 and -");
    envelope.body = TRY(read_body(fields, envelope));
    return envelope;
}

Result<Ack> read_outcome(const Fields& fields) {
    Ack ack{status_in(fields), remark(fields, "message"), 0, fields.text_or_empty("nonce")};
    if (ack.status == Ack::Status::superseded)
        ack.held_version = TRY(fields.number("version", largest_version));
    if (fields.has("transfer")) ack.end = TRY(read_end(fields));
    return ack;
}

} // namespace

Result<Envelope> read_message(std::string_view json, std::string_view id) {
    const Fields fields = TRY(Fields::parse(json, Fields::Names::any_case));
    return read_envelope(fields, id);
}

Result<Ack> read_ack(const Envelope& request, std::string_view json) {
    const Fields fields = TRY(Fields::parse(json, Fields::Names::any_case));
    const Name from = TRY(author_of(fields));
    const Name to = TRY(name_member(fields, "YourIdentity"));
    if (from != request.to || to != request.from) return fail("it is from {} to {}", from, to);

    Ack ack = TRY(read_outcome(fields));
    ack.takes_batches = fields.is_true("takes_batches");
    const auto* batch = std::get_if<Batch>(&request.body);
    if (batch == nullptr) return ack;
    const auto answers = TRY(fields.objects("answers"));
    if (answers.size() != batch->messages.size())
        return fail("it has {} answers to a batch of {}", answers.size(), batch->messages.size());
    for (const Fields& each : answers) {
        Ack answer = TRY(read_outcome(each));
        answer.takes_batches = ack.takes_batches;
        ack.answers.push_back(std::move(answer));
    }
    return ack;
}

} // namespace hsync::agent
