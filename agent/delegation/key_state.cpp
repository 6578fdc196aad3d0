#include "agent/delegation/key_state.h"

namespace hsync::agent {
namespace {

constexpr uint16_t extended_error_option = 15;

} // namespace

void add_key_error(Message& response, KeyError error, std::string_view text) {
    if (!response.edns) return;
    explain(response, text);
    store_u16(response.edns->options.back().data.data(), static_cast<uint16_t>(error));
}

std::optional<KeyError> read_key_error(const Message& response) {
    if (!response.edns) return std::nullopt;
    for (const EdnsOption& option : response.edns->options) {
        if (option.code != extended_error_option) continue;
        const uint16_t code = Reader(option.data).u16();
        for (const KeyError error : {KeyError::unknown, KeyError::not_yet_trusted,
                                     KeyError::validation_failed, KeyError::manual_bootstrap_required})
            if (code == static_cast<uint16_t>(error)) return error;
    }
    return std::nullopt;
}

EdnsOption KeyStateOption::option() const {
    Bytes data;
    put_u16(data, tag);
    put_u8(data, static_cast<uint8_t>(status));
    put_u8(data, 0);
    put_bytes(data, as_bytes(text));
    return {edns_key_state, std::move(data)};
}

Result<std::optional<KeyStateOption>> KeyStateOption::read(const Message& message) {
    const EdnsOption* option = message.edns ? message.edns->find(edns_key_state) : nullptr;
    if (option == nullptr) return std::optional<KeyStateOption>();
    Reader reader(option->data);
    KeyStateOption state{reader.u16(), KeyStatus{reader.u8()}};
    reader.u8();
    if (!reader.ok()) return fail("the KeyState option is shorter than 4 octets");
    state.text = as_text(reader.rest());
    return std::optional(std::move(state));
}

Message make_key_inquiry(NameView child, uint16_t tag) {
    Message query = make_request(Opcode::query, child, RRType::KEY);
    query.edns = Edns{.options = {KeyStateOption{tag}.option()}};
    return query;
}

} // namespace hsync::agent
