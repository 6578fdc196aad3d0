#pragma once

#include "common/base/time.h"
#include "common/zone/zone.h"

namespace hsync::signer {

/// The operator's own conditions for a new input. A version that only refreshes signatures or moves keys is
/// never reviewed, so that nothing here can let signatures expire.
struct Review {
    /// In percent.
    std::optional<unsigned> shrink_limit;
    /// A program and its arguments; the candidate's file is added as the last one.
    std::vector<std::string> veto_command;
    Duration veto_timeout = 60s;
    /// Where that file is written.
    std::string folder;
};

/// Also holds back what no nameserver would load.
Result<> review_input(const Review& review, const std::optional<Zone>& previous, const Zone& input);
/// Blocks while the veto command runs. Anything but exit status 0 is a veto.
Result<> review_output(const Review& review, const Zone& candidate);

} // namespace hsync::signer
