#include "agent/discovery/resolver_config.h"

#include "common/base/files.h"
#include "common/dns/presentation.h"

namespace hsync::agent {
namespace {

constexpr const char* system_trust_anchors = "/usr/share/dns/root.key";

Result<std::vector<Record>> read_anchor_file(const std::string& path) {
    const std::string text = TRY(read_text_file(path, size_t{1} << 20));
    auto records = TRY(parse_records(text).within(path));
    std::erase_if(records, [](const Record& r) { return r.type != RRType::DS && r.type != RRType::DNSKEY; });
    if (records.empty()) return fail("{} has no DS or DNSKEY record", path);
    return records;
}

} // namespace

Result<std::vector<Record>> read_trust_anchors(const std::optional<std::string>& path) {
    auto anchors = read_anchor_file(path.value_or(system_trust_anchors));
    if (anchors || path) return anchors;
    return fail("{}; install dns-root-data, or name another file", anchors.error().message);
}

ResolverSettings read_resolver(const ConfigValue& value) {
    ResolverSettings resolver;
    for (const ConfigValue& item : value["forwarders"].list())
        if (const auto address = item.address()) resolver.forwarders.push_back(*address);
    const ConfigValue file = value["trust-anchor-file"];
    auto anchors = read_trust_anchors(file.path());
    if (anchors)
        resolver.trust_anchors = *std::move(anchors);
    else
        file.error(anchors.error().message);
    return resolver;
}

} // namespace hsync::agent
