// The input is a DNS message, perhaps with SIG(0), KEY records and the KeyState option.
#include "agent/delegation/sig0.h"

#include "agent/delegation/key_state.h"
#include "common/crypto/software_key.h"
#include "proto-tests/fuzz/target.h"

#include <algorithm>

namespace hsync::fuzz {
namespace {

constexpr Time sig0_time = from_unix_seconds(1'800'000'000);

const agent::Sig0Signer& sig0_signer() {
    static const agent::Sig0Signer signer{
        name("z.test."),
        must(SoftwareKey::from_components(Algorithm::ed25519, {.private_key = Bytes(32, 7)}))};
    return signer;
}

/// All that the seeds sign.
const std::vector<Message>& sig0_requests() {
    static const std::vector<Message> requests = [] {
        Message update = make_request(Opcode::update, name("test."), RRType::SOA);
        update.authority = records("@ NS ns\n@ KEY 512 3 8 AwEAAcE=\n@ KEY 512 3 13 AQID");
        update.authority.push_back({name("z.test."), RRType::KEY, 300, sig0_signer().key_rdata()});
        return std::vector{update, agent::make_key_inquiry(name("z.test."), 1)};
    }();
    return requests;
}

void check_signed(const agent::Sig0& sig0, Message message) {
    if (sig0.check_time(sig0_time, 1h))
        require(sig0.expiration - sig0.inception <= 7200, "a signature is valid within the window only");
    for (const Record& record : message.authority)
        if (record.type == RRType::KEY && sig0.verifies(record.rdata))
            require(static_cast<bool>(agent::check_key_rdata(record.rdata)), "only a usable KEY verifies");
    if (!sig0.verifies(sig0_signer().key_rdata())) return;
    message.additional.pop_back();
    require(
        sig0.signer == sig0_signer().name &&
            std::ranges::any_of(sig0_requests(), [&](const Message& m) { return same_message(m, message); }),
        "SIG(0) verifies only what was signed");
}

void check_signing(Bytes wire) {
    const Bytes request{1, 2, 3};
    if (!sig0_signer().sign(wire, sig0_time, request)) return;
    const auto verified = [&](ByteView asked) {
        return agent::verify_response(asked, wire, sig0_signer().name, {sig0_signer().key_rdata()},
                                      sig0_time);
    };
    must(verified(request), "what we sign verifies");
    require(!verified({}), "a response's signature covers its request");
}

bool check_sig0(ByteView input) {
    const auto message = parse_message(input);
    if (!message) return false;
    if (const auto state = agent::KeyStateOption::read(*message); state && *state) {
        const Message carrier{.edns = Edns{.options = {(*state)->option()}}};
        require(must(agent::KeyStateOption::read(carrier)) == *state, "KeyState is written as it was read");
    }
    const auto sig0 = agent::read_sig0(input, *message);
    if (!sig0) return false;
    if (*sig0)
        check_signed(**sig0, *message);
    else if (!message->tsig)
        check_signing(to_bytes(input));
    return true;
}

std::vector<Bytes> sig0_seeds() {
    std::vector<Bytes> seeds;
    for (const Message& request : sig0_requests()) {
        Bytes wire = must(encode(request));
        seeds.push_back(wire);
        must(sig0_signer().sign(wire, sig0_time));
        seeds.push_back(wire);
    }
    return seeds;
}

} // namespace

Target sig0_target() {
    return {"sig0", sig0_seeds, check_sig0};
}

} // namespace hsync::fuzz
