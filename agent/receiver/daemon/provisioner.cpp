#include "agent/receiver/daemon/provisioner.h"

#include "agent/receiver/daemon/reports.h"
#include "agent/receiver/rules/rrsets.h"
#include "common/base/subprocess.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

const Change* first_undelivered(const std::vector<Change>& changes) {
    const auto found =
        std::ranges::find_if(changes, [](const Change& change) { return !change.handed_over; });
    return found != changes.end() ? &*found : nullptr;
}

} // namespace

Provisioner::Outlet::Outlet(Provisioner& owner, const Name& parent)
    : schedule(owner.registry_.loop, 1, [&owner, parent](const Name& child) { owner.start(parent, child); }) {
}

void Provisioner::attend(const Name& child) {
    const std::vector<Change> changes = registry_.store->changes(child);
    if (first_undelivered(changes) == nullptr) failures_.erase(child);
    if (changes.empty()) return;
    const Name& parent = changes.front().parent;
    outlets_.try_emplace(parent, *this, parent).first->second.schedule.set(child, next_time(child));
}

void Provisioner::start_over() {
    failures_.clear();
    for (const auto& entry : registry_.store->holdings().queue)
        attend(entry.first);
}

std::string Provisioner::problem(const Name& child) const {
    return found_in(failures_, child).problem;
}

std::optional<Time> Provisioner::next_time(const Name& child) const {
    const std::vector<Change> changes = registry_.store->changes(child);
    if (changes.empty()) return std::nullopt;
    if (first_undelivered(changes) != nullptr) return std::max(now(), found_in(failures_, child).retry);
    return *changes.front().handed_over + registry_.config.pace.publication;
}

void Provisioner::start(const Name& parent, const Name& child) {
    const std::vector<Change> changes = registry_.store->changes(child);
    if (changes.empty() || changes.front().parent != parent) {
        outlets_.at(parent).schedule.finish(child, std::nullopt);
        return attend(child);
    }
    const Change* pending = first_undelivered(changes);
    const Change& change = pending != nullptr ? *pending : changes.front();
    // What a command has taken leaves the queue when its time is up, or when the child has a new parent.
    if (pending == nullptr || change.parent != parent)
        return record(changes.front(), {.child = child, .finished = changes.front().id});
    const ParentPtr configured = found_in(registry_.config.parents, parent);
    if (!configured) return retry_later(change, fail("{} is not among the 'parents'", parent));
    if (configured->command.empty()) return send_update(*configured, change);
    run_command(*configured, change);
}

void Provisioner::send_update(const Parent& parent, const Change& change) {
    const auto on_response = [this, change,
                              primary = parent.primary.text()](const Result<Message>& response) {
        if (!response)
            return retry_later(change, fail("UPDATE to {}: {}", primary, response.error().message));
        if (response->rcode != Rcode::noerror && response->rcode != Rcode::nxrrset)
            return retry_later(change, fail("UPDATE to {}: {}", primary, describe_rcode(*response)));
        const Remark remark =
            response->rcode == Rcode::noerror
                ? Remark{"applied", fmt::format("change {}, at {}", change.id, primary)}
                : Remark{"dropped", fmt::format("change {}, since the delegation is gone", change.id)};
        record(change, {.child = change.child, .remarks = {remark}, .finished = change.id});
    };
    outlets_.at(change.parent).exchange =
        exchange(registry_.loop, parent.primary, make_primary_update(change), {.timeout = 10s}, on_response);
}

void Provisioner::run_command(const Parent& parent, const Change& change) {
    const auto outcome = std::make_shared<Result<>>();
    registry_.loop.offload(
        [outcome, command = parent.command, timeout = parent.command_timeout,
         input = change_document(change)] { *outcome = run_subprocess(command, {}, timeout, input); },
        lifetime_.guard([this, outcome, change, program = parent.command.front()] {
            if (!*outcome) return retry_later(change, outcome->error());
            const Remark remark{"applied", fmt::format("change {}, by {}", change.id, program)};
            record(change, {.child = change.child, .remarks = {remark}, .handed_over = change.id});
        }));
}

void Provisioner::record(const Change& change, Entry entry) {
    registry_.store->commit(std::move(entry), [this, change](const Result<>& written) {
        if (!written) return retry_later(change, written.error());
        failures_.erase(change.child);
        outlets_.at(change.parent).schedule.finish(change.child, next_time(change.child));
    });
}

void Provisioner::retry_later(const Change& change, const Error& error) {
    Failure& failure = failures_[change.child];
    const Duration pause = registry_.config.pace.backoff(++failure.count);
    failure.retry = now() + pause;
    failure.problem = error.message;
    log::warning("[{}] cannot apply change {}: {}; trying again in {}", change.child, change.id,
                 error.message, format_duration(pause));
    outlets_.at(change.parent).schedule.finish(change.child, failure.retry);
}

} // namespace hsync::agent::receiver
