#include "combiner/merge/strip.h"

namespace hsync::combiner {

Stripped strip(const Zone& zone, const std::optional<Stripped>& earlier) {
    Stripped result{zone, earlier ? earlier->bare : Zone{zone.origin}};
    NodeBuilder builder;
    NodeTree::compare(earlier ? earlier->source.nodes : NodeTree(), zone.nodes,
                      [&](const Node& before, const Node& after) {
                          const NameView owner = (after ? after : before).owner();
                          builder.reset(owner);
                          for (const RRsetView rrset : after.rrsets())
                              if (!is_signer_made(rrset.type())) builder.add(rrset);
                          result.bare.nodes.set(owner, builder.build());
                      });
    return result;
}

} // namespace hsync::combiner
