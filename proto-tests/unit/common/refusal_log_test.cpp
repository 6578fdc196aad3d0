#include "common/base/refusal_log.h"

#include <catch2/catch.hpp>

using namespace hsync;

TEST_CASE("a flood of refusals is cut off, and counted in the next period") {
    log::Allowance allowance;
    const Time start{1000h};
    for (size_t line = 0; line < log::Allowance::lines; ++line)
        REQUIRE(allowance.admit(start) == 0);
    CHECK_FALSE(allowance.admit(start));
    CHECK_FALSE(allowance.admit(start + 59s));

    SECTION("when the period ends") {
        CHECK(allowance.admit(start + 60s) == 2);
        CHECK(allowance.admit(start + 60s) == 0);
    }
    SECTION("when the clock is set back") {
        CHECK(allowance.admit(start - 1h) == 2);
    }
}
