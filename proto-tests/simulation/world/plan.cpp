#include "proto-tests/simulation/world/plan.h"

#include "common/base/text.h"

namespace hsync::simulation {
namespace {

std::string label_list(const std::vector<size_t>& providers) {
    std::vector<std::string> labels;
    labels.reserve(providers.size());
    for (const size_t provider : providers)
        labels.emplace_back(provider_labels[provider]);
    return join(labels, ",");
}

} // namespace

Name identity_of(size_t provider) {
    return *Name::parse(fmt::format("agent.{}.", provider_labels[provider]));
}

std::vector<size_t> Plan::those(const std::function<bool(const Part&)>& holds) const {
    std::vector<size_t> found;
    for (size_t provider = 0; provider < parts.size(); ++provider)
        if (holds(parts[provider])) found.push_back(provider);
    return found;
}

void Plan::drop(size_t provider) {
    parts[provider] = {};
    for (Part& part : parts)
        if (part.upstream == provider) part.upstream.reset();
}

std::vector<std::string> Plan::parameters() const {
    std::vector<std::string> fields;
    if (!terse || servers() != signers()) fields.push_back("servers=" + label_list(servers()));
    if (!signers().empty()) fields.push_back("signers=" + label_list(signers()));
    fields.push_back(fmt::format("nsmgmt={}", to_text(nsmgmt)));
    fields.push_back(fmt::format("parentsync={}", to_text(parentsync)));
    fields.emplace_back("suffix=dns");
    return fields;
}

void Plan::add_records(NodeBuilder& apex, uint32_t ttl) const {
    const PrivateTypes types;
    const std::vector<size_t> enrolled = those(&Part::enrolled);
    for (const size_t provider : enrolled) {
        HsyncRecord record{std::string(provider_labels[provider]), identity_of(provider)};
        if (const auto upstream = parts[provider].upstream) record.upstream = provider_labels[*upstream];
        apex.add(types.hsync, ttl, make_hsync(record));
    }
    if (!enrolled.empty()) apex.add(types.hsyncparam, ttl, HsyncParam::parse(parameters())->rdata());
}

std::string Plan::text() const {
    std::string text = "HSYNC";
    for (const size_t provider : those(&Part::enrolled)) {
        text += fmt::format(" {}", provider_labels[provider]);
        if (const auto upstream = parts[provider].upstream)
            text += fmt::format("(from {})", provider_labels[*upstream]);
    }
    return text + "; " + join(parameters(), " ");
}

} // namespace hsync::simulation
