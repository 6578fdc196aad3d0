#include "common/pipeline/pipeline.h"

#include "common/base/log.h"
#include "common/base/refusal_log.h"
#include "common/daemon/waiting.h"
#include "common/pipeline/inquiry_desk.h"
#include "common/pipeline/pipeline_status.h"
#include "common/pipeline/wiring_store.h"
#include "common/pipeline/wiring_update.h"
#include "common/pipeline/zone_health.h"
#include "common/pipeline/zone_watch.h"
#include "common/storage/zone_store.h"

#include <algorithm>

namespace hsync {

struct Pipeline::State {
    State(Loop& loop, std::unique_ptr<Storage> opened, NameView ledger_origin, StageFactory make_stage)
        : storage(std::move(opened)), services{loop, *storage}, ledger(services, ledger_origin),
          table(services, ledger, std::move(make_stage)), inquiries(loop, table, ledger) {}

    /// The zone that answers a query: the closest above its name, but a DS belongs to the parent.
    const ZoneTable::Entry* zone_for(const Request& request) const {
        const Question& question = request.question();
        if (request.message.opcode != Opcode::query || question.type == RRType::AXFR ||
            question.type == RRType::IXFR)
            return table.find(question.name);
        for (NameView name = question.type == RRType::DS ? question.name.parent() : NameView(question.name);;
             name = name.parent()) {
            if (const auto* entry = table.find(name)) return entry;
            if (name.is_root()) return table.find(question.name);
        }
    }

    Result<const ZoneTable::Entry*> named_in(const Invocation& invocation) const {
        const Name zone = TRY(Name::parse(invocation.value("zone")));
        if (const auto* entry = table.find(zone)) return entry;
        return fail("the zone {} is not configured", zone);
    }

    Result<Output> status(const Invocation& invocation) const {
        if (!invocation.has("zone")) return status_of_all(table);
        const ZoneTable::Entry* entry = TRY(named_in(invocation));
        return status_of_one(Name::parse(invocation.value("zone"))->lowercased(), *entry);
    }

    std::unique_ptr<Storage> storage;
    Services services;
    LedgerOutlet ledger;
    ZoneTable table;
    InquiryDesk inquiries;
};

Pipeline::Pipeline(std::unique_ptr<State> state) : state_(std::move(state)) {}

Pipeline::~Pipeline() = default;

Result<std::unique_ptr<Pipeline>> Pipeline::open(Loop& loop, const std::string& folder, NameView ledger,
                                                 std::vector<Schema> schemas, StageFactory make_stage) {
    schemas.push_back(zone_store::schema());
    schemas.push_back(wiring_store::schema());
    schemas.push_back(Recovery::schema());
    auto storage = TRY(Storage::open(loop, folder + "/zones.db", schemas));
    auto state = std::make_unique<State>(loop, std::move(storage), ledger, std::move(make_stage));
    TRY(state->ledger.generated().outlet().load());
    return std::unique_ptr<Pipeline>(new Pipeline(std::move(state)));
}

void Pipeline::configure(const PipelineSettings& settings) {
    state_->services.agents = settings.agents;
    state_->services.source_for = [ours = Settings{.listen = settings.listen}](const Address& peer) {
        return ours.source_for(peer);
    };
    state_->ledger.generated().outlet().configure(settings.agents, {});
    state_->table.configure(settings);
}

const TsigKey* Pipeline::find_key(const Name& name) const {
    return state_->services.keyring.find(name);
}

bool Pipeline::takes(const Request& request) const {
    return request.message.opcode != Opcode::update ||
           ledger::is_wiring_update(request.message, state_->ledger.generated().draft().origin);
}

void Pipeline::handle(const RequestPtr& request) {
    if (request->message.opcode == Opcode::update) {
        const auto& agents = state_->table.settings().agents;
        const auto sender =
            std::ranges::find_if(agents, [&](const Remote& agent) { return request->is_from(agent); });
        if (admit_agent(*request)) take_wiring_update(*this, request, *sender);
        return;
    }
    const bool query = request->message.opcode == Opcode::query;
    GeneratedZone& ledger_zone = state_->ledger.generated();
    const ZoneTable::Entry* entry = state_->zone_for(*request);
    const bool asks_ledger = query && request->question().name.is_within(ledger_zone.draft().origin);
    if (asks_ledger && !ledger_zone.is_current()) {
        request->reject(Rcode::servfail, "the ledger is not ready");
    } else if (asks_ledger) {
        if (!state_->inquiries.take(request)) ledger_zone.outlet().serve(*request);
    } else if (entry == nullptr) {
        request->reject(Rcode::refused, "no such zone here");
    } else if (!entry->failure.empty()) {
        request->reject(Rcode::servfail, "the zone could not be started");
    } else if (entry->pipe) {
        entry->pipe->handle(request);
    } else if (query) {
        entry->generated->outlet().serve(*request);
    } else {
        request->reject(Rcode::refused, "this zone does not take such requests");
    }
}

std::vector<Command> Pipeline::commands() {
    const std::vector<Parameter> zone{{Parameter::Kind::required, "zone", "The zone"}};
    return {
        waitable({"zone refresh", "Check the primaries for a new version now", zone}),
        waitable({"zone retransfer", "Fetch the whole zone again, whatever its serial", zone}),
        waitable({"zone notify", "Send NOTIFY to the zone's secondaries", zone}),
        {"zone resume",
         "End a recovery, without waiting for the agent",
         {zone.front(),
          {Parameter::Kind::flag, "force", "Go on from our own storage, whatever the secondaries serve"}}}};
}

void Pipeline::measure(Metrics& metrics) const {
    for (const auto& [zone, entry] : state_->table.entries())
        measure_entry(metrics, zone, entry);
}

void Pipeline::execute(const Invocation& invocation, const Respond& respond) {
    if (invocation.command == "zone resume") {
        const Result<Pipe*> pipe = find(invocation);
        return pipe ? (*pipe)->resume_by_hand(invocation.has("force"), respond) : respond(pipe.error());
    }
    respond([&]() -> Result<Output> {
        if (invocation.command == "status") return state_->status(invocation);
        if (!invocation.command.starts_with("zone "))
            return fail("this daemon has no command '{}'", invocation.command);
        const ZoneTable::Entry* entry = TRY(state_->named_in(invocation));
        if (!entry->failure.empty()) return Error{entry->failure};
        if (invocation.command == "zone notify") {
            (entry->pipe ? entry->pipe->outlet() : entry->generated->outlet()).notify();
            return Output("sending NOTIFY",
                          watch_notify(state_->table, *Name::parse(invocation.value("zone"))));
        }
        if (!entry->pipe) return fail("a generated catalog has no primaries");
        if (invocation.command == "zone refresh")
            entry->pipe->intake().refresh();
        else if (invocation.command == "zone retransfer")
            entry->pipe->intake().retransfer();
        else
            return fail("this daemon has no command '{}'", invocation.command);
        return Output("started; `status` shows the outcome", watch_refresh(state_->table, *entry->pipe));
    }());
}

bool Pipeline::admit_agent(Request& request) const {
    if (request.key && request.is_from_any(state_->table.settings().agents)) return true;
    log::refusal("[{}] refused UPDATE from {}: it is not one of the agents", request.question().name,
                 request.sender());
    request.reject(Rcode::refused, "only an agent may send UPDATE");
    return false;
}

Pipe* Pipeline::find(NameView zone) const {
    const ZoneTable::Entry* entry = state_->table.find(zone);
    return entry != nullptr && entry->role == CatalogRole::none ? entry->pipe.get() : nullptr;
}

Result<Pipe*> Pipeline::find(const Invocation& invocation) const {
    const ZoneTable::Entry* entry = TRY(state_->named_in(invocation));
    if (entry->role != CatalogRole::none) return fail("{} is a catalog", invocation.value("zone"));
    if (!entry->pipe) return Error{entry->failure};
    return entry->pipe.get();
}

LedgerOutlet& Pipeline::ledger() {
    return state_->ledger;
}

Storage& Pipeline::storage() {
    return *state_->storage;
}

} // namespace hsync
