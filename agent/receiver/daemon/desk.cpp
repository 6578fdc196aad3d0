#include "agent/receiver/daemon/desk.h"

#include "agent/receiver/rules/rrsets.h"
#include "common/base/refusal_log.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

void give_answer(Request& request, const Verdict& verdict) {
    if (!verdict.is_success())
        log::refusal("refused a request from {}: {}", request.source.host_text(), verdict.reason);
    request.reply(make_answer(request.message, verdict));
}

Verdict no_delegation(const Name& child) {
    return refusal(fail("{} is not delegated", child));
}

Verdict replay_refusal() {
    return refusal(fail("this request is a replay"));
}

} // namespace

void Desk::handle(const RequestPtr& request) {
    RateLimit& sources = request->transport == Transport::udp ? udp_sources_ : tcp_sources_;
    if (!sources.admits(source_network(request->source), registry_.config.source_limit, now()))
        return give_answer(*request, refusal(fail("too many requests from this address")));
    const Message& message = request->message;
    if (message.opcode == Opcode::notify) return give_answer(*request, take_notify(*request));

    const auto sig0 = read_sig0(request->wire, message);
    if (!sig0) return give_answer(*request, {Rcode::formerr, sig0.error().message});
    if (!*sig0)
        return give_answer(*request, refusal(fail("an UPDATE Receiver takes only requests with SIG(0)")));
    request->signature_size = signer_.overhead();
    request->sign = [signer = signer_, &wire = request->wire](Bytes& response) {
        return signer.sign(response, now(), wire);
    };
    if (const Result<> timely = (*sig0)->check_time(now(), registry_.config.signature_window); !timely)
        return give_answer(*request, refusal(timely.error()));
    if (message.opcode == Opcode::query) return take_inquiry(*request, **sig0);
    if (const auto verdict = take_update(request, **sig0)) give_answer(*request, *verdict);
}

Result<> Desk::charge(const Name& child, RateLimit& limit) {
    if (!limit.admits(child.text(), registry_.config.child_limit, now()))
        return fail("too many requests for {}", child);
    return {};
}

Verdict Desk::take_notify(const Request& request) {
    const Name child = request.question().name.lowercased();
    const RRType type = request.question().type;
    const ParentPtr parent = registry_.config.parent_of(child);
    if (!parent) return {Rcode::notauth, fmt::format("{} is the child of no zone that we keep", child)};
    if (!parent->offer.takes_notify) return refusal(fail("{} does not take NOTIFY", parent->zone));
    if (type != RRType::CDS && type != RRType::CSYNC)
        return refusal(fail("a NOTIFY must be for CDS or CSYNC"));
    if (const Result<> charged = charge(child, notifies_); !charged) return refusal(charged.error());
    if (!(type == RRType::CDS ? cds_ : csync_).notify(child)) return refusal(fail("the receiver is busy"));
    return {};
}

void Desk::take_inquiry(Request& request, const Sig0& sig0) {
    const auto option = KeyStateOption::read(request.message);
    if (option && !*option) return give_answer(request, refusal(fail("an UPDATE Receiver serves no zones")));
    const ParentPtr parent = registry_.config.parent_of(sig0.signer);
    if (!parent || !parent->offer.takes_update)
        return give_answer(request, refusal(fail("we take no UPDATE for {}", sig0.signer)));

    KeyStateOption state{option ? (*option)->tag : sig0.tag, KeyStatus::malformed_request};
    if (option && (*option)->status == KeyStatus::inquiry &&
        request.question() == Question{sig0.signer, RRType::KEY}) {
        const std::vector<ChildKey> keys = registry_.store->keys(sig0.signer);
        const ChildKey* key = asked_about(keys, sig0, state.tag);
        state.status = key_status(key, parent->offer);
        state.text = printable(standing(key, parent->offer).reason).substr(0, 400);
    }
    Message response = make_response(request.message);
    response.edns->options.push_back(state.option());
    request.reply(response);
}

std::optional<Verdict> Desk::take_update(const RequestPtr& request, const Sig0& sig0) {
    const Question& zone = request->question();
    const Name& child = sig0.signer;
    const ParentPtr parent = found_in(registry_.config.parents, zone.name);
    if (zone.type != RRType::SOA) return Verdict{Rcode::formerr, "the zone's type is not SOA"};
    if (!parent) return Verdict{Rcode::notauth, fmt::format("we do not keep the zone {}", zone.name)};
    if (!parent->offer.takes_update) return refusal(fail("{} does not take UPDATE", parent->zone));
    if (registry_.config.parent_of(child) != parent)
        return refusal(fail("the key's name {} is no child of {}", child, parent->zone));

    const std::vector<ChildKey> keys = registry_.store->keys(child);
    const std::optional<Bytes> presented = presented_key(request->message, sig0);
    const ChildKey* signer = signer_among(keys, sig0);
    Verdict trusted = standing(signer, parent->offer);
    if (!presented && !trusted.is_success()) return trusted;

    return admit({request, parent, child, presented ? *presented : signer->rdata, receipt_for(sig0, now()),
                  presented.has_value(), trusted.is_success()});
}

std::optional<Verdict> Desk::admit(const Update& update) {
    // A stranger's receipt is taken once its child is known to exist, so that strangers cannot fill our
    // memory.
    if (update.is_trusted && !registry_.store->admits(update.receipt)) {
        // The client may have sent its datagram again while we work, and would take a refusal for the answer.
        const bool is_resent =
            update.request->transport == Transport::udp && registry_.lanes.depth(update.child) > 0;
        return is_resent ? std::nullopt : std::optional(replay_refusal());
    }
    Result<> allowed = charge(update.child, update.is_trusted ? updates_ : bootstraps_);
    if (allowed && registry_.is_crowded(update.child, update.is_trusted))
        allowed = fail("the receiver is busy");
    if (allowed) {
        registry_.open_case(update.parent, update.child,
                            [this, update](const Result<Case>& job) { carry_out(update, job); });
        return std::nullopt;
    }
    if (update.is_trusted)
        registry_.store->commit({.child = update.child, .receipt = update.receipt},
                                [](const auto& /*written*/) {});
    return refusal(allowed.error());
}

void Desk::carry_out(const Update& update, const Result<Case>& job) {
    if (!job) {
        log::refusal("[{}] {}", update.child, job.error().message);
        const Verdict verdict{Rcode::servfail, "the receiver cannot read the parent zone"};
        return update.is_trusted ? conclude(update, nullptr, verdict) : give_answer(*update.request, verdict);
    }
    if (update.is_bootstrap) return bootstrap(update, *job);

    // The key may have lost its trust while the request waited.
    const std::vector<ChildKey> keys = registry_.store->keys(update.child);
    const auto signer = std::ranges::find(keys, update.key, &ChildKey::rdata);
    Verdict verdict = standing(signer != keys.end() ? &*signer : nullptr, update.parent->offer);
    if (verdict.is_success()) verdict = check_scope(update.request->message, update.child);
    if (verdict.is_success() && job->current.delegation.nameservers.empty())
        verdict = no_delegation(update.child);
    if (!verdict.is_success()) return conclude(update, job->hold, verdict);
    if (changes_keys(update.request->message)) return change_keys(update, *job, *signer);
    change_delegation(update, *job);
}

void Desk::bootstrap(const Update& update, const Case& job) {
    Request& request = *update.request;
    if (job.current.delegation.nameservers.empty()) return give_answer(request, no_delegation(job.child));
    if (const Verdict scope = check_scope(request.message, job.child); !scope.is_success())
        return give_answer(request, scope);
    if (!update.is_trusted && !registry_.store->admits(update.receipt))
        return give_answer(request, replay_refusal());
    KeyEdit edit(registry_.store->keys(job.child), registry_.config.pace, now());
    const Verdict verdict = edit.present(update.key, job.parent->offer, request.source.host_text());
    conclude(update, job.hold, verdict, &edit);
}

void Desk::change_keys(const Update& update, const Case& job, const ChildKey& signer) {
    KeyEdit edit(registry_.store->keys(job.child), registry_.config.pace, now());
    const Result<> rolled = edit.roll(update.request->message, signer, job.parent->offer);
    conclude(update, job.hold, rolled ? Verdict() : refusal(rolled.error()), rolled ? &edit : nullptr);
}

void Desk::change_delegation(const Update& update, const Case& job) {
    const Message& message = update.request->message;
    const Delegation& current = job.current.delegation;
    if (const Verdict verdict = check_prerequisites(message, job.child, current); !verdict.is_success())
        return conclude(update, job.hold, verdict);
    const Result<Delegation> after = apply_update(message, job.child, current);
    if (!after) return conclude(update, job.hold, refusal(after.error()));
    // Another provider may have been first.
    if (*after == current) return conclude(update, job.hold, {});
    const std::string origin =
        fmt::format("UPDATE from {} with {}", update.request->source.host_text(), key_text(update.key));
    registry_.propose(job, *after, origin, {.child = job.child, .receipt = update.receipt},
                      [this, update, hold = job.hold](const Verdict& verdict) {
                          if (verdict.is_success()) return give_answer(*update.request, verdict);
                          conclude(update, hold, verdict);
                      });
}

void Desk::conclude(const Update& update, const Lanes::Hold& hold, const Verdict& verdict,
                    const KeyEdit* edit) {
    Entry entry{.child = update.child, .receipt = update.receipt};
    if (edit != nullptr) {
        entry.keys = edit->keys;
        entry.remarks = edit->remarks;
    } else if (!verdict.is_success()) {
        entry.remarks = {
            {"refused", fmt::format("UPDATE from {} with {}: {}", update.request->source.host_text(),
                                    key_text(update.key), verdict.reason)}};
    }
    registry_.store->commit(std::move(entry),
                            [request = update.request, hold, verdict](const Result<>& written) {
                                give_answer(*request, written ? verdict : storage_failure());
                            });
}

} // namespace hsync::agent::receiver
