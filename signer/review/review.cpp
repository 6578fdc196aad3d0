#include "signer/review/review.h"

#include "common/base/files.h"
#include "common/base/handle.h"
#include "common/base/subprocess.h"
#include "common/dns/presentation.h"
#include "signer/checks/shrink.h"

#include <cstdio>
#include <fcntl.h>
#include <unistd.h>

namespace hsync::signer {
namespace {

/// A zone file with mode 0600 that lasts as long as this does.
class CandidateFile : Pinned {
public:
    explicit CandidateFile(const std::string& folder) : path_(folder + "/candidate-XXXXXX") {}
    ~CandidateFile() {
        if (created_) unlink(path_.c_str());
    }

    Result<> write(const Zone& zone) {
        const int descriptor = mkostemp(path_.data(), O_CLOEXEC);
        created_ = descriptor >= 0;
        const Handle<FILE, fclose> file(created_ ? fdopen(descriptor, "w") : nullptr);
        if (!file || !write_records(file.get(), zone) || fflush(file.get()) != 0)
            return fail("cannot write {} for the veto command: {}", path_, system_error_text());
        return {};
    }

    const std::string& path() const { return path_; }

private:
    static bool write_records(FILE* file, const Zone& zone) {
        const auto put = [&](const Record& record) {
            return fputs((to_text(record) + "\n").c_str(), file) >= 0;
        };
        bool ok = put(zone.soa_record());
        for (const NodeTree* tree : {&zone.nodes, &zone.nsec3})
            for (const Node& node : *tree)
                for (const Record& record : node.records())
                    ok = ok && ((record.type == RRType::SOA && record.owner == zone.origin) || put(record));
        return ok;
    }

    std::string path_;
    bool created_ = false;
};

} // namespace

Result<> review_input(const Review& review, const std::optional<Zone>& previous, const Zone& input) {
    if (!review.shrink_limit || !previous) return {};
    const auto checked = check_shrink(*previous, input, *review.shrink_limit);
    if (checked) return {};
    return fail("{}; if that is intended, run 'zone accept {}'", checked.error().message, input.origin);
}

Result<> review_output(const Review& review, const Zone& candidate) {
    if (review.veto_command.empty()) return {};
    CandidateFile file(review.folder);
    TRY(file.write(candidate));
    std::vector<std::string> arguments = review.veto_command;
    arguments.push_back(file.path());
    const std::vector environment{"HSYNC_ZONE=" + candidate.origin.text(),
                                  fmt::format("HSYNC_SERIAL={}", candidate.serial())};
    return run_subprocess(arguments, environment, review.veto_timeout).within("vetoed");
}

} // namespace hsync::signer
