#include "agent/parent/errands.h"

namespace hsync::agent {
namespace {

const Dsync* find_dsync(const std::vector<Dsync>& dsyncs, DsyncScheme scheme,
                        std::initializer_list<RRType> types) {
    for (const RRType type : types)
        for (const Dsync& dsync : dsyncs)
            if (dsync.scheme == scheme && dsync.type == type && dsync.port != 0 && !dsync.target.is_root())
                return &dsync;
    return nullptr;
}

} // namespace

const Dsync* Endpoints::for_update() const {
    return find_dsync(dsyncs, DsyncScheme::update, {RRType::ANY, RRType::CDS, RRType::CSYNC});
}

const Dsync* Endpoints::for_notify(RRType type) const {
    return find_dsync(dsyncs, DsyncScheme::notify, {type, RRType::ANY});
}

} // namespace hsync::agent
