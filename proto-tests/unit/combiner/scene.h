#pragma once

#include "combiner/contributions/update.h"
#include "combiner/merge/merge.h"
#include "common/base/text.h"
#include "common/intent/hsync_record.h"
#include "common/intent/hsyncparam.h"
#include "proto-tests/unit/support/dns.h"

namespace hsync::test {

/// The zone z.test. in the combiner of the provider fox. The provider LABEL has the identity
/// agent.LABEL.test.
struct Scene {
    static Name identity(const std::string& label) { return name("agent." + label + ".test"); }

    /// The owner's next version, with HSYNC for fox, hare and owl if `parameters` is not empty.
    void publish(const std::string& parameters, const std::string& more = "") {
        std::string text = fmt::format(
            "@ SOA ns host {} 1 1 1 1\n@ NS ns.owner.test.\nwww A 192.0.2.80\n{}\n", ++serial, more);
        if (!parameters.empty()) {
            const std::vector<std::string_view> fields = split(parameters, ' ');
            text += "@ TYPE65286 " +
                    generic_rdata_text(must(HsyncParam::parse({fields.begin(), fields.end()})).rdata());
            for (const char* label : {"fox", "hare", "owl"})
                text += "\n@ TYPE65285 " + generic_rdata_text(make_hsync({label, identity(label)}));
        }
        input = zone("z.test", text);
        follow();
    }

    void follow() { state.mandate = combiner::follow_owner(state.mandate, input.apex(), {}); }

    void contribute(const std::string& label, const std::string& text) {
        state.contributions[identity(label)] = {{1, must(parse_records(text, origin))}};
    }

    const Zone& merge() {
        merged = combiner::merge(
            {identity("fox"), input, state.mandate, state.contributions, output, merged.stripped});
        state.mandate.ns_taken_over = merged.ns_taken_over;
        return output.emplace(merged.zone);
    }

    /// After a merge, the RDATA at a name, joined by commas.
    std::string served(RRType type, const std::string& owner = "z.test") {
        std::vector<std::string> texts;
        for (const Bytes& rdata : merge().nodes.find(name(owner)).rdatas(type))
            texts.push_back(rdata_text(type, rdata));
        return join(texts, ", ");
    }

    std::string verdict(const std::string& label, RRType type) const {
        const ledger::Verdict& found = merged.verdicts.at(identity(label)).at(type);
        return fmt::format("{}{}{}", to_text(found.outcome), found.reason.empty() ? "" : ": ", found.reason);
    }

    Name origin = name("z.test");
    uint32_t serial = 0;
    Zone input;
    combiner::ZoneState state;
    combiner::Merged merged;
    std::optional<Zone> output;
};

} // namespace hsync::test
