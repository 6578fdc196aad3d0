#include "proto-tests/unit/support/dns.h"

#include "common/base/batches.h"

#include <algorithm>

namespace hsync::test {

TEST_CASE("batches cover each index once, and report a failure") {
    std::vector<int> visits(GENERATE(0U, 1U, 256U, 1000U));
    must(in_batches(visits.size(), [&](size_t begin, size_t end) -> Result<> {
        for (size_t index = begin; index < end; ++index)
            ++visits[index];
        return {};
    }));
    CHECK(std::ranges::count(visits, 1) == std::ssize(visits));
    CHECK(error_of(in_batches(1000, [](size_t begin, size_t end) -> Result<> {
              if (begin <= 700 && 700 < end) return fail("at 700");
              return {};
          })) == "at 700");
}

} // namespace hsync::test
