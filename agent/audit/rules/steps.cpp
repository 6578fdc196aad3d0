#include "agent/audit/rules/steps.h"

#include "common/dns/rdata.h"

#include <algorithm>

namespace hsync::agent::audit {
namespace {

class Steps {
public:
    Steps(const Scene& scene, const Roster& roster, Symptoms& symptoms)
        : scene_(scene), roster_(roster), symptoms_(symptoms) {}

    void check_parent() {
        if (scene_.delegations.empty()) return;
        const auto asking = hosts_where([&](const Server& each) { return asks_for_other_ds(scene_, each); });
        if (!asking.empty()) add("update the DS set", "the parent has not followed CDS or CDNSKEY", asking);
    }

    void check_signing(const Intent& intent) {
        if (!intent.has_signers()) return;
        const auto bare = hosts_where([](const Server& each) { return each.keys.empty(); });
        if (!bare.empty())
            add("sign the zone",
                fmt::format("the intent has signers, but it is unsigned at {}", names_text(bare)), bare);
        else if (!scene_.delegations.empty() && scene_.delegation.ds.empty())
            add("go secure", "the zone is signed, but the parent has no DS");
    }

    void check_keys(const Intent& intent) {
        std::set<Bytes> wanted;
        bool knows_all = true;
        for (const Provider& provider : intent.providers) {
            if (!provider.roles.signer) continue;
            std::set<Bytes> keys = roster_.keys_of(provider.identity);
            check_signer(provider, keys);
            knows_all = knows_all && !keys.empty();
            wanted.merge(keys);
        }
        if (!knows_all) return;
        for (const Bytes& key : scene_.keys()) {
            const auto provider = roster_.provider_of_key(key);
            // Without signers, the keys may be the owner's own.
            if (wanted.contains(key) || (!intent.has_signers() && !provider)) continue;
            add("withdraw " + key_text(key),
                provider ? fmt::format("it is of {}, which is no signer any more", *provider)
                         : "no signer contributes it",
                hosts_where([&](const Server& each) { return each.keys.contains(key); }));
        }
        for (const Bytes& ds : scene_.delegation.ds)
            if (intent.has_signers() && std::ranges::none_of(wanted, [&](const Bytes& key) {
                    return ds_matches(ds, scene_.zone, key);
                }))
                add(fmt::format("remove the DS of key {}", load_u16(ds.data())),
                    "no signer contributes that key");
    }

    void check_nameservers(const Intent& intent) {
        if (intent.nsmgmt != Manager::agent) return;
        std::set<Name> wanted;
        bool knows_all = true;
        for (const Provider& provider : intent.providers) {
            if (!intent.is_server(provider.identity)) continue;
            std::set<Name> hosts = roster_.nameservers_of(provider.identity);
            check_server(provider, hosts);
            knows_all = knows_all && !hosts.empty();
            wanted.merge(hosts);
        }
        if (!knows_all || wanted.empty()) return;
        for (const Server& server : scene_.servers)
            for (const Name& host : server.nameservers)
                if (!wanted.contains(host))
                    add(fmt::format("remove NS {}", host), "none of the intent's servers contributes it",
                        {server.host});
    }

private:
    void check_signer(const Provider& provider, const std::set<Bytes>& keys) {
        if (keys.empty())
            add("add signer " + provider.label, fmt::format("{} has contributed no key", provider.identity));
        const auto with_sep = static_cast<size_t>(std::ranges::count_if(keys, has_sep_flag));
        if (with_sep > 1 || keys.size() - with_sep > 1)
            add("finish the rollover of " + provider.label,
                fmt::format("{} has {}", provider.identity, keys_text(keys)));
        for (const Bytes& key : keys) {
            const auto lacking = hosts_where([&](const Server& each) { return !each.keys.contains(key); });
            // Other providers need not import a KSK.
            if (has_sep_flag(key) ? lacking.size() == hosts_where([](const Server&) { return true; }).size()
                                  : !lacking.empty())
                add("publish " + key_text(key),
                    fmt::format("{} contributes it, but it is missing at {}", provider.identity,
                                names_text(lacking)),
                    lacking);
        }
        const auto has_ds = [&](const Bytes& key) { return scene_.has_ds_for(key); };
        if (!keys.empty() && !scene_.delegation.ds.empty() && std::ranges::none_of(keys, has_ds))
            add("add a DS for " + provider.label, fmt::format("the parent has none for {}", keys_text(keys)));
    }

    void check_server(const Provider& provider, const std::set<Name>& hosts) {
        if (hosts.empty())
            add("add server " + provider.label,
                fmt::format("{} has contributed no NS record", provider.identity));
        for (const Name& host : hosts)
            if (const auto lacking =
                    hosts_where([&](const Server& each) { return !each.nameservers.contains(host); });
                !lacking.empty())
                add(fmt::format("add NS {}", host),
                    fmt::format("{} contributes it, but it is missing at {}", provider.identity,
                                names_text(lacking)),
                    lacking);
    }

    template <class Test>
    std::set<Name> hosts_where(Test test) const {
        std::set<Name> hosts;
        for (const Server& server : scene_.servers)
            if (test(server)) hosts.insert(server.host);
        return hosts;
    }

    void add(const std::string& step, std::string_view why, std::set<Name> witnesses = {}) {
        symptoms_.push_back(
            {Kind::process_stalled, step, fmt::format("{}: {}", step, why), std::move(witnesses)});
    }

    const Scene& scene_;
    const Roster& roster_;
    Symptoms& symptoms_;
};

} // namespace

void check_steps(const Scene& scene, const Roster& roster, bool has_joined, Symptoms& symptoms) {
    if (scene.servers.empty()) return;
    Steps steps(scene, roster, symptoms);
    steps.check_parent();
    const std::optional<Intent>& intent = roster.intent();
    if (!intent) return;
    steps.check_signing(*intent);
    if (!has_joined) return;
    steps.check_keys(*intent);
    steps.check_nameservers(*intent);
}

} // namespace hsync::agent::audit
