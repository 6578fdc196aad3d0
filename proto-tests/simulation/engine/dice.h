#pragma once

#include "common/base/time.h"

#include <initializer_list>
#include <vector>

namespace hsync::simulation {

/// SplitMix64. Unlike <random>'s distributions, it gives the same numbers with every compiler. Never throw
/// twice among one call's arguments: compilers differ in the order.
class Dice {
public:
    explicit Dice(uint64_t seed) : state_(mix(seed)) {}

    static uint64_t mix(uint64_t value) {
        value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9;
        value = (value ^ value >> 27) * 0x94d049bb133111eb;
        return value ^ value >> 31;
    }

    uint64_t next() { return mix(state_ += 0x9e3779b97f4a7c15); }
    size_t below(size_t limit) { return next() % limit; }
    bool percent(unsigned share) { return below(100) < share; }

    Duration between(Duration least, Duration most) {
        return least + Duration(below(static_cast<size_t>((most - least).count()) + 1));
    }
    /// As often a few thousandths of `most` as most of it.
    Duration any_scale(Duration most) { return between(1ms, 1ms + most / (1 << below(9))); }

    template <class T>
    T one_of(std::initializer_list<T> choices) {
        return choices.begin()[below(choices.size())];
    }
    template <class T>
    T one_of(const std::vector<T>& choices) {
        return choices[below(choices.size())];
    }

private:
    uint64_t state_;
};

} // namespace hsync::simulation
