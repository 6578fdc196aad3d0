#pragma once

#include "common/base/time.h"

namespace hsync {

/// The system clock's time when the program started, plus all that has passed since. Setting the system clock
/// does not move it, so that cannot end a wait or misdate a signature.
Time now();

/// How far the system clock is ahead of `now`; zero unless it has jumped by more than a few seconds.
Duration clock_jump();
/// That in words, with what to do; empty if there is no jump.
std::string clock_problem();
/// To be called once a second. It makes up for a lesser step of the system clock, by a millisecond a call.
void slew_clock();

} // namespace hsync
