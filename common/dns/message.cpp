#include "common/dns/message.h"

#include "common/base/text.h"
#include "common/dns/message_writer.h"
#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync {
namespace {

constexpr uint16_t edns_extended_error = 15;
constexpr size_t longest_explanation = 400;

bool add_all(MessageWriter& writer, Section section, const std::vector<Record>& records) {
    return std::ranges::all_of(records, [&](const Record& record) {
        return writer.add(section, record.owner, record.type, record.ttl, record.rdata, record.rclass);
    });
}

} // namespace

const EdnsOption* Edns::find(uint16_t code) const {
    const auto found = std::ranges::find(options, code, &EdnsOption::code);
    return found != options.end() ? &*found : nullptr;
}

Result<Bytes> encode(const Message& message, size_t limit) {
    MessageWriter writer(message, limit);
    const bool fits = add_all(writer, Section::answer, message.answer) &&
                      add_all(writer, Section::authority, message.authority) &&
                      add_all(writer, Section::additional, message.additional);
    Bytes wire = std::move(writer).finish();
    if (!fits || wire.size() > limit) return fail("the message does not fit in {} octets", limit);
    return wire;
}

Message make_request(Opcode opcode, NameView name, RRType type) {
    return {.opcode = opcode, .authoritative = opcode == Opcode::notify, .question = Question{name, type}};
}

Message make_response(const Message& request, Rcode rcode) {
    Message response{.id = request.id,
                     .opcode = request.opcode,
                     .rcode = rcode,
                     .response = true,
                     .recursion_desired = request.recursion_desired,
                     .checking_disabled = request.checking_disabled,
                     .question = request.question};
    if (request.edns) response.edns = Edns{.dnssec_ok = request.edns->dnssec_ok};
    return response;
}

std::optional<uint32_t> serial_in(const std::vector<Record>& section) {
    const auto soa = std::ranges::find(section, RRType::SOA, &Record::type);
    if (soa == section.end() || soa->rclass != RRClass::IN) return std::nullopt;
    return read_soa(soa->rdata).serial;
}

void explain(Message& response, std::string_view reason) {
    if (!response.edns) return;
    Bytes data{0, 0}; // INFO-CODE "Other"
    put_bytes(data, as_bytes(printable(reason).substr(0, longest_explanation)));
    response.edns->options.push_back({edns_extended_error, std::move(data)});
}

std::string describe_rcode(const Message& response) {
    const EdnsOption* option = response.edns ? response.edns->find(edns_extended_error) : nullptr;
    if (option == nullptr || option->data.size() <= 2) return to_text(response.rcode);
    return fmt::format("{} ({})", to_text(response.rcode),
                       printable(as_text(option->data).substr(2, longest_explanation)));
}

} // namespace hsync
