#include "proto-tests/simulation/story/story.h"

#include "common/base/text.h"
#include "proto-tests/simulation/story/arrival.h"
#include "proto-tests/simulation/story/edits.h"
#include "proto-tests/simulation/story/faults.h"
#include "proto-tests/simulation/story/operators.h"

namespace hsync::simulation {
namespace {

std::string completed(std::string_view process) {
    return fmt::format("completed: {}", process);
}

/// A few acts, each a change that someone asks for. The next begins when all have arrived, or in mid-process.
class Story {
public:
    explicit Story(World& world) : world_(world), dice_(world.dice), faults_(world) {}

    void run() {
        open();
        if (plan().is_alone()) sign_alone();
        const size_t acts = 2 + dice_.below(3);
        for (size_t act = 0; act < acts && !world_.failure(); ++act) {
            faults_.release();
            if (act == 0)
                first_act();
            else
                begin_act();
            const bool interrupted = act + 1 < acts && dice_.percent(act == 0 ? 25 : 50);
            if (interrupted)
                go_halfway();
            else
                await_arrival();
        }
        // What is still in the caches must agree with what is served from now on.
        faults_.disarm();
        if (go_on_for(longest_ttl())) world_.require(check_arrival(world_).within("it did not last"));
    }

private:
    const Plan& plan() const { return world_.owner.plan(); }
    Duration longest_ttl() const { return world_.setting.longest_ttl; }

    void open() {
        Plan first = draw_first_plan(dice_, world_.sites.size());
        if (dice_.percent(15)) {
            first.parts = {Plan::Part{.serves = true, .signs = true}};
            world_.sites.front().signer.sign_alone();
        }
        world_.owner.open(first);
        for (Site& site : world_.sites) {
            const Plan::Part& part = plan().parts[site.number];
            if (!part.serves && dice_.percent(15)) site.signer.set_algorithm(8);
            if (part.serves || dice_.percent(50)) site.take_zone();
        }
        arrived_ = steady_ = plan();
        go_on_for(world_.setting.pace);
    }

    /// The zone has no HSYNC yet, and its one signer goes by its own clocks.
    void sign_alone() {
        ever_signed_ = true;
        await_arrival();
        const bool changes_ttls = dice_.percent(50);
        const Time old_ttls_gone = world_.now() + world_.setting.parent_delay + longest_ttl() * 2;
        if (changes_ttls) change_ttls(world_);
        if (dice_.percent(30))
            roll_algorithm();
        else
            roll_keys();
        if (dice_.percent(70))
            await_arrival();
        else
            go_on_for(dice_.between(0s, longest_ttl() * 3));
        // No agent has been there to see the earlier TTLs.
        if (changes_ttls) go_on_for(old_ttls_gone - world_.now());
    }

    void first_act() {
        Plan next = plan();
        if (next.is_alone()) {
            next.parts.front().enrolled = true;
            pending_.emplace_back("add HSYNC to a signed zone");
            edit(next);
        } else if (dice_.percent(90)) {
            edit(with_signers(next, dice_));
        } else {
            begin_act();
        }
    }

    void begin_act() {
        // A signer that has never been named in an intent stops only by its operator's command.
        while (arrived_.is_alone() && !world_.sites.front().combiner.mandate().intent)
            if (!go_on_for(world_.setting.pace)) return;
        if (under_way_) world_.count("acts begun in mid-process");
        if (plan() != arrived_ && dice_.percent(35) && take_back()) return;
        if (!rolls_.empty() && dice_.percent(40) && demote(rolls_.back().provider)) return;
        const size_t kind = dice_.below(20);
        if (kind < 2 && kill_provider()) return;
        if (kind >= 2 && kind < 8 && roll_keys()) return;
        if (kind >= 8 && kind < 10 && !plan().signers().empty()) return roll_algorithm();

        std::vector<size_t> living;
        for (const Site& site : world_.sites)
            if (!site.is_dead) living.push_back(site.number);
        edit(draw_edit(plan(), dice_, living));
    }

    void edit(Plan next) {
        if (world_.setting.sticky_referrals) world_.parent.stall_until(world_.now() + longest_ttl() * 4);
        for (Plan::Part& part : next.parts)
            if (part.upstream && world_.sites[*part.upstream].is_dead) part.upstream.reset();
        for (size_t provider = 0; provider < most_providers; ++provider) {
            steady_.parts[provider].serves &= next.parts[provider].serves;
            steady_.parts[provider].signs &= next.parts[provider].signs;
        }
        if (!std::ranges::includes(plan().signers(), next.signers())) world_.ttls_are_known = false;
        ever_signed_ = ever_signed_ || !next.signers().empty();
        if (under_way_) faults_.threaten_edit();
        under_way_ = true;
        world_.owner.edit_data();
        world_.owner.set_plan(next);
    }

    bool take_back() {
        if (arrived_.is_alone()) return false;
        for (const Site& site : world_.sites)
            if (site.is_dead && arrived_.parts[site.number] != plan().parts[site.number]) return false;
        pending_.emplace_back("take an edit back");
        edit(arrived_);
        return true;
    }

    bool demote(size_t provider) {
        Plan next = plan();
        if (!std::exchange(next.parts[provider].signs, false)) return false;
        edit(next);
        return true;
    }

    bool roll_keys() {
        const bool several = dice_.percent(40);
        size_t started = 0;
        std::vector<size_t> signers = plan().signers();
        if (!several && !signers.empty()) signers = {dice_.one_of(signers)};
        for (const size_t provider : signers) {
            SignerHost& signer = world_.sites[provider].signer;
            const std::string kind = signer.policy().rules.single_type ? "csk" : dice_.one_of({"zsk", "ksk"});
            const auto made = signer.roll(kind);
            if (!made) continue;
            rolls_.push_back({provider, uppercase(kind) + " rollover", made->front()});
            if (++started == 2) rolls_.push_back({provider, "rollovers at several signers", made->front()});
            under_way_ = true;
        }
        return started > 0;
    }

    void roll_algorithm() {
        world_.algorithm = world_.algorithm == 13 ? 15 : 13;
        world_.say("providers", "agree on algorithm {}", world_.algorithm);
        under_way_ = true;
    }

    /// One provider that has served, and signed if anyone has, since the last arrival must live on.
    bool kill_provider() {
        Site& victim = world_.sites[dice_.one_of(plan().those(&Plan::Part::enrolled))];
        const auto survivors = steady_.those([&](const Plan::Part& part) {
            return &part != &steady_.parts[victim.number] && part.serves && (part.signs || !ever_signed_);
        });
        if (survivors.empty() || victim.is_dead || !victim.has_zone) return false;
        const bool frozen = dice_.percent(40);
        world_.say("FAULT", "{} dies, and its nameservers {}", victim.label, frozen ? "go on" : "with it");
        world_.count(frozen ? "fault: death, nameservers frozen" : "fault: death, nameservers silent");
        victim.is_dead = true;
        const std::vector<Process*> daemons{&victim.combiner, &victim.signer, &victim.agent};
        for (Process* process : frozen ? daemons : victim.processes())
            process->stop();
        world_.notify_all();

        go_on_for(dice_.any_scale(longest_ttl() * 2));
        Plan next = plan();
        if (next.parts[victim.number].signs) pending_.emplace_back("remove a dead signer");
        next.drop(victim.number);
        next.parts[victim.number].enrolled = dice_.percent(30);
        edit(next);
        return true;
    }

    /// False if the run has failed.
    bool go_on_for(Duration span) {
        for (const Time end = world_.now() + span; world_.now() < end;) {
            if (!world_.run_for(std::min(end, next_look_) - world_.now())) return false;
            if (world_.now() < next_look_) break;
            next_look_ = world_.now() + dice_.between(world_.setting.pace, world_.setting.pace * 2);
            world_.owner.tend();
            // Without HSYNC, the owner hands in what the CDS says.
            if (world_.setting.parent == ParentKind::scanner || plan().is_alone()) world_.parent.scan();
            for (Site& site : world_.sites)
                tend_site(world_, site);
        }
        return true;
    }

    void go_halfway() {
        if (dice_.percent(60)) {
            go_on_for(dice_.percent(25) ? dice_.any_scale(longest_ttl())
                                        : dice_.between(0s, longest_ttl() * 4));
            return;
        }
        // A request that the parent has accepted, and not yet published, cannot be called back.
        const agent::Delegation before = world_.parent.accepted();
        const Time end = world_.now() + longest_ttl() * 6;
        while (world_.parent.accepted() == before && world_.now() < end)
            if (!go_on_for(world_.setting.pace / 4)) return;
        if (dice_.percent(40)) go_on_for(dice_.between(0s, world_.setting.parent_delay + longest_ttl()));
    }

    void await_arrival() {
        const Duration patience = longest_ttl() * 80 + soa_expire * 3;
        for (Time calm_since = world_.now(); go_on_for(world_.setting.pace * 2);) {
            if (!faults_.are_over()) calm_since = world_.now();
            if (!faults_.are_over()) continue;
            const Result<> arrival = check_arrival(world_);
            if (arrival) return note_arrival();
            if (const auto next =
                    world_.now() > calm_since + longest_ttl() * 15 ? remedy(world_) : std::nullopt) {
                edit(*next);
                calm_since = world_.now();
            }
            if (world_.now() > calm_since + patience)
                return world_.require(fail("stuck: {}\n  the owner wants {}{}", arrival.error().message,
                                           plan().text(), describe_providers(world_)));
        }
    }

    void note_arrival() {
        world_.say("world", "all have arrived");
        for (const std::string_view process : processes_between(arrived_, plan()))
            world_.count(completed(process));
        for (const std::string_view process : std::exchange(pending_, {}))
            world_.count(completed(process));
        for (const Roll& roll : std::exchange(rolls_, {}))
            if (plan().parts[roll.provider].signs &&
                std::ranges::count(world_.sites[roll.provider].signer.ring().keys, roll.dnskey,
                                   &signer::Key::dnskey) > 0)
                world_.count(completed(roll.process));
        if (std::exchange(arrived_algorithm_, world_.algorithm) != world_.algorithm &&
            !steady_.signers().empty())
            world_.count(completed("algorithm rollover"));
        world_.ttls_are_known =
            world_.now() > world_.ttls_changed_at + world_.setting.parent_delay + longest_ttl() * 2;
        arrived_ = steady_ = plan();
        ever_signed_ = !plan().signers().empty();
        under_way_ = false;
    }

    struct Roll {
        size_t provider = 0;
        std::string process;
        Bytes dnskey;
    };

    World& world_;
    Dice& dice_;
    Faults faults_;
    Time next_look_ = Timeline::start;
    Plan arrived_;
    uint8_t arrived_algorithm_ = world_.algorithm;

    // Since the last arrival.
    bool under_way_ = false;
    /// The roles that no edit has taken away.
    Plan steady_;
    bool ever_signed_ = false;
    std::vector<Roll> rolls_;
    std::vector<std::string_view> pending_;
};

} // namespace

Outcome run_seed(uint64_t seed, Sabotage sabotage, Detail detail) {
    World world(seed, sabotage, detail);
    try {
        Story(world).run();
    } catch (const std::exception& exception) {
        world.require(fail("an exception: {}", exception.what()));
    }
    world.tally[fmt::format("seeds with {} providers", world.sites.size())] = 1;
    world.tally["total: steps"] = world.timeline.steps();
    world.tally["total: virtual hours"] = static_cast<uint64_t>((world.now() - Timeline::start) / 1h);
    world.tally["total: triples validated"] = world.oracle.validations();
    return {world.failure(), std::move(world.tally), world.trace()};
}

std::vector<std::string> required_processes() {
    std::vector<std::string> entries;
    for (const std::string_view process : {"stage a provider",     "add a server",
                                           "remove a server",      "add a signer",
                                           "remove a signer",      "promote a server",
                                           "demote a signer",      "replace the only signer",
                                           "remove a dead signer", "sign the zone",
                                           "unsign the zone",      "nsmgmt to the agents",
                                           "nsmgmt to the owner",  "change parentsync",
                                           "change an upstream",   "take an edit back",
                                           "ZSK rollover",         "KSK rollover",
                                           "CSK rollover",         "rollovers at several signers",
                                           "algorithm rollover",   "add HSYNC to a signed zone"})
        entries.push_back(completed(process));
    return entries;
}

} // namespace hsync::simulation
