#include "agent/errands/parent_caller.h"

#include "agent/errands/parent_wire.h"
#include "common/base/clock.h"

namespace hsync::agent {
ExchangeOptions signed_exchange(const Sig0Signer& signer, const TellParent& request, Duration timeout,
                                Time asked) {
    const bool is_change = std::holds_alternative<DelegationChange>(request.word);
    ExchangeOptions options{Transport::tcp, timeout};
    options.sign = [signer, is_change, asked](Bytes& wire) -> Result<> {
        if (is_change && now() - asked > longest_wait_of_a_change)
            return fail("it has waited for more than {} behind other messages",
                        format_duration(longest_wait_of_a_change));
        return signer.sign(wire, now());
    };
    if (!request.receiver_keys.empty())
        options.inspect = [request](ByteView sent, ByteView response) {
            const Result<Message> claim = parse_message(response);
            return verify_response(sent, response, request.target.target, request.receiver_keys, now())
                .within(fmt::format("ignoring its {}", claim ? describe_rcode(*claim) : "response"));
        };
    return options;
}

void ParentCaller::tell(const Name& zone, const TellParent& request, const MemoryStore& keys,
                        Duration timeout, Done done) {
    ExchangeOptions options{Transport::udp, timeout};
    if (!request.key.empty()) {
        const Result<Sig0Signer> signer = keys.signer_for(zone, request.key);
        if (!signer) return done(signer.error());
        options = signed_exchange(*signer, request, timeout, now());
    }
    const Name& target = request.target.target;
    surveyor_.find_addresses(target, [=, this,
                                      done = std::move(done)](const Result<std::set<Address>>& found) {
        if (!found) return done(found.error());
        const auto next = failed_.contains(target) ? found->upper_bound(failed_.at(target)) : found->end();
        const Address address =
            (next == found->end() ? *found->begin() : *next).with_port(request.target.port);
        send(target, address, make_parent_message(zone, request), options,
             [request, done](const Result<Message>& response) {
                 done(response ? Result<ParentReply>(read_parent_reply(request, *response))
                               : response.error());
             });
    });
}

void ParentCaller::send(const Name& target, const Address& address, Message message, ExchangeOptions options,
                        std::function<void(Result<Message>)> done) {
    const auto call = calls_.emplace(calls_.end());
    const auto finished = [this, call, target, address, done = std::move(done)](Result<Message> response) {
        if (!response) failed_[target] = address.with_port(0);
        calls_.erase(call);
        done(std::move(response).within(fmt::format("{} ({})", target, address.text())));
    };
    call->pass = turnstile_.enter(
        address, [this, call, address, message = std::move(message), options = std::move(options), finished] {
            call->exchange = exchange(loop_, {.address = address}, message, options, finished);
        });
}

} // namespace hsync::agent
