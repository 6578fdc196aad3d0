#pragma once

#include "agent/audit/rules/finding.h"
#include "common/storage/storage.h"

#include <map>

namespace hsync::agent::audit {

enum class Channel : uint8_t { command, webhook };
std::string_view to_text(Channel channel);

/// A report that a channel has yet to take.
struct Delivery {
    int64_t id = 0;
    Channel channel = Channel::command;
    Name zone;
    Report report;
};

/// What outlasts a restart, so that each finding opens once and closes once.
class FindingStore : Pinned {
public:
    static Result<std::unique_ptr<FindingStore>> open(Loop& loop, const std::string& folder);

    /// What the last run left. Each can be taken once.
    std::map<Name, std::vector<Finding>> take_findings() { return std::exchange(findings_, {}); }
    std::vector<Delivery> take_deliveries() { return std::exchange(deliveries_, {}); }

    /// Replaces the zone's findings and adds the deliveries, in one commit.
    void save(const Name& zone, std::vector<Finding> findings, std::vector<Delivery> deliveries);
    void forget(const Delivery& delivery);
    /// Why the last write failed; empty after a success.
    const std::string& problem() const { return problem_; }

private:
    Result<> load(Database& database);
    void write(Storage::Work work);

    std::map<Name, std::vector<Finding>> findings_;
    std::vector<Delivery> deliveries_;
    std::string problem_;
    std::unique_ptr<Storage> storage_;
};

} // namespace hsync::agent::audit
