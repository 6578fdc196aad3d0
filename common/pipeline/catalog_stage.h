#pragma once

#include "common/catalog/catalog.h"
#include "common/pipeline/stage.h"

namespace hsync {

/// The stage of a catalog that we interpret. It holds a broken catalog back and passes a good one on.
class CatalogStage : public Stage {
public:
    CatalogStage(const std::optional<Zone>& stored, Task changed);

    /// Null until a good version has arrived.
    const CatalogMembers* members() const { return members_.get(); }

    void configure(const std::any& /*options*/) override {}
    Job prepare(const Versions& versions) override;
    void describe(Json& status) const override;

private:
    Task changed_;
    std::shared_ptr<const CatalogMembers> members_;
};

} // namespace hsync
