#include "agent/doctor/diagnosis.h"

#include <catch2/catch.hpp>

TEST_CASE("doctor: the clock is judged by the worst evidence") {
    using namespace hsync::agent::doctor;
    using namespace std::chrono_literals;
    CHECK(judge_clock({.readings = {{"a", 29s}}}).grade == Grade::ok);
    CHECK(judge_clock({.is_steered = false}).grade == Grade::warning);
    CHECK(judge_clock({.readings = {{"a", -30s}}}).grade == Grade::warning);
    const Diagnosis found = judge_clock({.readings = {{"a", 40s}, {"b", -300s}}, .is_steered = false});
    CHECK(found.grade == Grade::failed);
    CHECK(found.finding == "our clock is 5m ahead of that of b");
}
