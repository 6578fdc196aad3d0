#include "agent/receiver/daemon/receiver.h"

#include "agent/receiver/daemon/commands.h"
#include "agent/receiver/daemon/desk.h"
#include "agent/receiver/daemon/key_reviewer.h"
#include "agent/receiver/daemon/metrics.h"
#include "agent/receiver/daemon/reports.h"
#include "common/base/files.h"
#include "common/crypto/software_key.h"

#include <algorithm>

namespace hsync::agent::receiver {
namespace {

const Config& config_of(const Configuration& configuration) {
    return std::any_cast<const Config&>(configuration.own);
}

Result<Sig0Signer> load_or_make_signer(const Configuration& configuration) {
    constexpr Algorithm algorithm = Algorithm::ecdsap256sha256;
    const std::string path = key_file_in(configuration.settings.storage);
    if (!file_exists(path)) {
        const auto fresh = TRY(SoftwareKey::generate(algorithm));
        const std::string pem = TRY(fresh->to_pem());
        TRY(make_private_folder(configuration.settings.storage));
        TRY(write_private_file(path, pem));
        log::info("made a new key in {}", path);
    }
    const std::string pem = TRY(read_text_file(path, size_t{64} << 10));
    const auto key = TRY(SoftwareKey::from_pem(algorithm, pem).within(path));
    return Sig0Signer{config_of(configuration).endpoint.target, key};
}

class ReceiverDaemon final : public Daemon {
public:
    ReceiverDaemon(Loop& loop, std::unique_ptr<Store> store, const Sig0Signer& signer)
        : target_(signer.name), registry_(loop, std::move(store)), desk_(registry_, cds_, csync_, signer),
          pruning_(loop) {
        registry_.store->on_change = [this](const Name& child) {
            reviewer_.attend(child);
            provisioner_.attend(child);
        };
    }

    Result<> reconfigure(const Configuration& configuration) override {
        if (!is_configured(configuration)) return fail("a new 'mode' needs a restart");
        const Config& config = config_of(configuration);
        if (config.endpoint.target != target_) return fail("a new 'target' needs a restart");
        TRY(registry_.inspector.configure(config));
        registry_.config = config;
        for (const auto& entry : registry_.store->holdings().keys)
            reviewer_.attend(entry.first);
        provisioner_.start_over();
        prune();
        return {};
    }

    void handle(const RequestPtr& request) override { desk_.handle(request); }

    void execute(const Invocation& invocation, Respond respond) override {
        if (invocation.command != "status") return execute_command(registry_, invocation, std::move(respond));
        const auto zone = zone_in(invocation, "zone");
        if (!zone) return respond(zone.error());
        respond(describe_status(registry_, provisioner_, {&cds_, &csync_}, *zone));
    }

    void measure(Metrics& metrics) const override {
        measure_receiver(metrics, registry_.store->holdings(), provisioner_, {&cds_, &csync_});
    }

private:
    void prune() {
        registry_.store->prune(registry_.config.audit_retention);
        pruning_.start(1h, [this] { prune(); });
    }

    Name target_;
    Registry registry_;
    KeyReviewer reviewer_{registry_};
    Provisioner provisioner_{registry_};
    Scanner cds_{registry_, RRType::CDS};
    Scanner csync_{registry_, RRType::CSYNC};
    Desk desk_;
    Timer pruning_;
};

} // namespace

std::any read_own_config(const ConfigValue& root, const Settings& settings) {
    return read_config(root, settings);
}

bool is_configured(const Configuration& configuration) {
    return configuration.own.type() == typeid(Config);
}

Result<std::unique_ptr<Daemon>> start(Loop& loop, const Configuration& configuration) {
    const Sig0Signer signer = TRY(load_or_make_signer(configuration));
    auto store = TRY(Store::open(loop, configuration.settings.storage));
    std::unique_ptr<Daemon> daemon = std::make_unique<ReceiverDaemon>(loop, std::move(store), signer);
    TRY(daemon->reconfigure(configuration));
    return daemon;
}

std::string key_file_in(const std::string& storage) {
    return storage + "/receiver-key.pem";
}

Result<std::vector<Record>> published_records(const Configuration& configuration) {
    const Config& config = config_of(configuration);
    const Sig0Signer signer = TRY(load_or_make_signer(configuration));
    // The target has one SVCB record, however many parents name it.
    BootstrapMethods methods;
    for (const auto& [zone, parent] : config.parents)
        if (parent->offer.takes_update)
            methods.insert(parent->offer.bootstrap.begin(), parent->offer.bootstrap.end());
    std::vector<Record> records = target_records(config.endpoint, methods, signer.key_rdata());
    for (const auto& [zone, parent] : config.parents) {
        const std::vector<Record> dsync = TRY(dsync_records(config.endpoint, zone, parent->offer));
        records.insert(records.end(), dsync.begin(), dsync.end());
    }
    return records;
}

Result<Output> initialise(const Configuration& configuration) {
    const std::vector<Record> records = TRY(published_records(configuration));
    return describe_records(records);
}

} // namespace hsync::agent::receiver
