#include "agent/delegation/bootstrap.h"

#include "common/base/text.h"
#include "common/dns/code_points.h"

#include <algorithm>
#include <array>

namespace hsync::agent {
namespace {

constexpr std::array<std::string_view, 4> method_tokens{"at-apex", "at-ns", "unsigned", "manual"};

BootstrapMethods known_methods(std::string_view tokens) {
    BootstrapMethods methods;
    for (const std::string_view token : split(tokens, ','))
        if (const auto method = parse_method(token); method && method_token(*method) == token)
            methods.insert(*method);
    return methods;
}

Result<Name> signal_name(std::string_view label, NameView child, NameView nameserver) {
    const Name signal = TRY(nameserver.child("_signal"));
    const Name name = TRY(child.under(signal));
    return name.child(label);
}

} // namespace

std::string_view method_token(BootstrapMethod method) {
    return method_tokens.at(static_cast<size_t>(method));
}

Result<BootstrapMethod> parse_method(std::string_view token) {
    return parse_word<BootstrapMethod>(token, method_tokens);
}

std::string methods_text(const BootstrapMethods& methods) {
    std::vector<std::string> tokens;
    for (const BootstrapMethod method : methods)
        tokens.emplace_back(method_token(method));
    return join(tokens, ",");
}

Bytes make_bootstrap_svcb(const BootstrapMethods& methods) {
    const std::string value = methods_text(methods);
    Bytes rdata;
    // The draft's example has priority 0, at which RFC 9460 has parameters ignored.
    put_u16(rdata, 1);
    put_bytes(rdata, NameView().wire());
    put_u16(rdata, svcb_bootstrap);
    put_u16(rdata, value.size());
    put_bytes(rdata, as_bytes(value));
    return rdata;
}

std::optional<BootstrapMethods> read_bootstrap_svcb(ByteView rdata) {
    Reader reader(rdata);
    reader.u16();
    if (!NameView::read(reader)) return std::nullopt;
    std::optional<BootstrapMethods> methods;
    while (!reader.rest().empty()) {
        const uint16_t key = reader.u16();
        const ByteView value = reader.take(reader.u16());
        if (key == svcb_bootstrap) methods = known_methods(as_text(value));
    }
    return reader.ok() ? methods : std::nullopt;
}

Message make_bootstrap_update(NameView parent, NameView child, ByteView key) {
    constexpr uint32_t ttl = 3600;
    Message update = make_request(Opcode::update, parent, RRType::SOA);
    update.authority = {{child, RRType::KEY, 0, {}, RRClass::ANY}, {child, RRType::KEY, ttl, to_bytes(key)}};
    return update;
}

Result<Name> sig0key_name(NameView child, NameView nameserver) {
    return signal_name("_sig0key", child, nameserver);
}

Result<Name> dsboot_name(NameView child, NameView nameserver) {
    return signal_name("_dsboot", child, nameserver);
}

} // namespace hsync::agent
