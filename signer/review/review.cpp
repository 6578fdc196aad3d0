#include "signer/review/review.h"

#include "common/base/files.h"
#include "common/base/handle.h"
#include "common/base/scratch.h"
#include "common/base/subprocess.h"
#include "common/dns/presentation.h"
#include "signer/checks/loadable.h"
#include "signer/checks/shrink.h"

#include <cstdio>

namespace hsync::signer {
namespace {

bool write_records(FILE* file, const Zone& zone) {
    const auto put = [&](const Record& record) { return fputs((to_text(record) + "\n").c_str(), file) >= 0; };
    bool ok = put(zone.soa_record());
    for (const NodeTree* tree : {&zone.nodes, &zone.nsec3})
        for (const Node& node : *tree)
            for (const Record& record : node.records())
                ok = ok && ((record.type == RRType::SOA && record.owner == zone.origin) || put(record));
    return ok;
}

Result<> write_candidate(const std::string& path, const Zone& zone) {
    const Handle<FILE, fclose> file(fopen(path.c_str(), "wxe"));
    if (!file || !write_records(file.get(), zone) || fflush(file.get()) != 0)
        return fail("cannot write {} for the veto command: {}", path, system_error_text());
    return {};
}

} // namespace

Result<> review_input(const Review& review, const std::optional<Zone>& previous, const Zone& input) {
    TRY(check_loadable(previous, input));
    if (!review.shrink_limit || !previous) return {};
    const auto checked = check_shrink(*previous, input, *review.shrink_limit);
    if (checked) return {};
    return fail("{}; if that is intended, run 'zone accept {}'", checked.error().message, input.origin);
}

Result<> review_output(const Review& review, const Zone& candidate) {
    if (review.veto_command.empty()) return {};
    const ScratchFile file(review.folder);
    TRY(write_candidate(file.path(), candidate));
    std::vector<std::string> arguments = review.veto_command;
    arguments.push_back(file.path());
    const std::vector environment{"HSYNC_ZONE=" + candidate.origin.text(),
                                  fmt::format("HSYNC_SERIAL={}", candidate.serial())};
    return run_subprocess(arguments, environment, review.veto_timeout).within("vetoed");
}

} // namespace hsync::signer
