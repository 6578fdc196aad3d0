#include "signer/stage/takeover.h"

#include "common/base/text.h"
#include "signer/rollover/adopt.h"

namespace hsync::signer {
namespace {

/// The signed apex that resolvers know; null if we have not seen one.
Node served_apex(const Versions& versions) {
    if (versions.input.is_signed() && !output_is_ours(versions)) return versions.input.apex();
    const std::optional<Zone>& output = versions.previous_output;
    return output && output->is_signed() ? output->apex() : Node();
}

std::string tag_list(const std::vector<uint16_t>& tags) {
    std::vector<std::string> texts;
    texts.reserve(tags.size());
    for (const uint16_t tag : tags)
        texts.push_back(std::to_string(tag));
    return join(texts, ", ");
}

} // namespace

bool output_is_ours(const Versions& versions) {
    const std::optional<Zone>& output = versions.previous_output;
    if (!output || !output->is_signed()) return false;
    return !versions.previous_input || versions.previous_input->apex() != output->apex();
}

Result<KeyRing> ring_to_sign_with(KeyRing ring, const Versions& versions, Takeover takeover,
                                  const KeyRules& rules, Time now) {
    const Name& zone = versions.input.origin;
    const Node served = served_apex(versions);
    const std::vector<uint16_t> missing = missing_signers(ring, served);
    if (!missing.empty() && output_is_ours(versions) && !takeover.forced)
        return fail(
            "the zone is signed with keys that are no longer in keys.db (tags {}); bring them back with "
            "'restore' or 'key import', or run {}'zone sign {} --force' to do without them",
            tag_list(missing),
            rules.await_peers ? fmt::format("'key replace {}' if a peer signs too, or else ", zone) : "",
            zone);
    if (!ring.idle && !ring.keys.empty()) return ring;
    if (!ring.keys.empty() && missing.empty()) return adopt(std::move(ring), served, rules, now);
    if (takeover.ordered || takeover.forced) return start_afresh(std::move(ring));

    const bool relayed_so_far = versions.previous_output && versions.previous_output->is_signed();
    if (!missing.empty() && (relayed_so_far || takeover.manual || !ring.keys.empty()))
        return fail(
            "the zone is signed with keys that have not been imported (tags {}); run 'key import', or "
            "'zone sign {} --force' to do without them",
            tag_list(missing), zone);
    if (takeover.manual)
        return fail(
            "the policy is manual, and the zone has no keys; run 'key import', or 'zone sign {} --force' "
            "to make new ones",
            zone);
    return start_afresh(std::move(ring));
}

} // namespace hsync::signer
