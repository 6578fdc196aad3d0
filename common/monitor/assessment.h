#pragma once

#include "common/daemon/command.h"
#include "common/monitor/metrics.h"

/// The answer to "is it safe, and must I do anything?"
namespace hsync {

enum class Condition : uint8_t {
    ok,
    /// Safe, and something is under way that needs nobody.
    busy,
    /// Safe for now, but someone has to act.
    attention,
    /// Resolvers fail, or soon will.
    danger
};
std::string_view to_text(Condition condition);

struct Concern {
    Condition condition;
    std::string what;
    /// What the operator should do; empty for `busy`.
    std::string remedy;
};

/// Of one zone.
class Assessment {
public:
    void add(Condition condition, std::string what, std::string remedy = {});

    /// The worst first.
    const std::vector<Concern>& concerns() const { return concerns_; }
    Condition condition() const { return concerns_.empty() ? Condition::ok : concerns_.front().condition; }

    /// Adds "condition", "safe", "must_act" and "concerns".
    void describe(Json& status) const;
    /// The answer in a sentence, and then each concern with its remedy.
    std::string text() const;
    void measure(Metrics& metrics, const std::string& zone) const;

private:
    std::vector<Concern> concerns_;
};

/// Of all of a daemon's zones.
class Overview {
public:
    void count(Condition condition) { ++zones_[condition]; }
    /// Adds "condition", "safe" and "must_act".
    void describe(Json& status) const;
    /// The answer in one line.
    std::string text() const;

private:
    Condition condition() const { return zones_.empty() ? Condition::ok : zones_.rbegin()->first; }

    std::map<Condition, size_t> zones_;
};

} // namespace hsync
