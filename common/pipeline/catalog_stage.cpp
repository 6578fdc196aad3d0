#include "common/pipeline/catalog_stage.h"

#include <nlohmann/json.hpp>

namespace hsync {

CatalogStage::CatalogStage(const std::optional<Zone>& stored, Task changed) : changed_(std::move(changed)) {
    if (!stored) return;
    if (auto members = read_catalog(*stored))
        members_ = std::make_shared<CatalogMembers>(*std::move(members));
}

Job CatalogStage::prepare(const Versions& versions) {
    return [this, versions]() -> Result<Product> {
        CatalogMembers read = TRY(read_catalog(versions.input));
        auto published = [this, members = std::make_shared<const CatalogMembers>(std::move(read))] {
            if (members_ && *members_ == *members) return;
            members_ = members;
            changed_();
        };
        return Product{.output = with_forward_serial(versions.input, versions.previous_output),
                       .published = published};
    };
}

void CatalogStage::describe(Json& status) const {
    const size_t count = members_ ? members_->size() : 0;
    status["catalog_members"] = count;
    status["summary"] = fmt::format("catalog of {} zones", count);
}

} // namespace hsync
