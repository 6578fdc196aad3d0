#include "agent/audit/daemon/audit_command.h"

#include "agent/audit/daemon/descriptions.h"
#include "agent/audit/daemon/looker.h"
#include "agent/discovery/resolver_config.h"

#include <nlohmann/json.hpp>

namespace hsync::agent::audit {
namespace {

/// The numbers are a monitoring plugin's exit codes.
enum class State : uint8_t { ok, warning, critical, unknown };

std::string_view state_text(State state) {
    constexpr std::array<std::string_view, 4> names{"OK", "WARNING", "CRITICAL", "UNKNOWN"};
    return names.at(static_cast<size_t>(state));
}

struct Options {
    Name zone;
    ResolverSettings resolver;
    SurveySettings survey;
    Limits limits;
    Duration recheck = 3s;
};

Result<Duration> duration_option(const Invocation& invocation, const std::string& name, Duration otherwise,
                                 Duration least, Duration most) {
    if (!invocation.has(name)) return otherwise;
    const Duration duration = TRY(parse_duration(invocation.value(name)).within("--" + name));
    if (duration < least || duration > most)
        return fail("--{} must be from {} to {}", name, format_duration(least), format_duration(most));
    return duration;
}

Result<SurveySettings> survey_options(const Invocation& invocation) {
    SurveySettings survey{.ipv4 = !invocation.has("no-ipv4"), .ipv6 = !invocation.has("no-ipv6")};
    if (!survey.ipv4 && !survey.ipv6) return fail("--no-ipv4 and --no-ipv6 leave nothing to ask");
    survey.timeout = TRY(duration_option(invocation, "timeout", survey.timeout, 100ms, 5min));
    if (!invocation.has("port")) return survey;
    const auto port = parse_number(invocation.value("port"), UINT16_MAX);
    if (!port || *port == 0) return fail("--port must be from 1 to 65535");
    survey.port = static_cast<uint16_t>(*port);
    return survey;
}

Result<Options> read_options(const Invocation& invocation) {
    Options options;
    const Name zone = TRY(Name::parse(invocation.value("zone")));
    options.zone = zone.lowercased();
    options.survey = TRY(survey_options(invocation));
    options.recheck = TRY(duration_option(invocation, "recheck", options.recheck, 0s, 1h));
    if (invocation.has("expiry"))
        options.limits.expiry = TRY(duration_option(invocation, "expiry", {}, 0s, 8760h));
    for (const std::string& list : invocation.list("ignore"))
        for (const std::string_view word : split(list, ',')) {
            const Kind kind = TRY(parse_kind(trim(word)).within("--ignore"));
            options.limits.ignored.insert(kind);
        }
    for (const std::string& text : invocation.list("resolver")) {
        const Address address = TRY(Address::parse(text).within("--resolver"));
        options.resolver.forwarders.push_back(address);
    }
    options.resolver.trust_anchors = TRY(read_trust_anchors(
        invocation.has("trust-anchor-file") ? std::optional(invocation.value("trust-anchor-file"))
                                            : std::nullopt));
    return options;
}

bool is_step(const Finding& finding) {
    return finding.symptom.kind == Kind::process_stalled;
}

/// If the first look shows anything, a second follows, and only what both show is kept.
Result<std::vector<Finding>> run_audit(const Options& options, ZoneAudit& audit) {
    Loop loop;
    Resolver resolver(loop);
    TRY(resolver.configure(options.resolver));
    Surveyor surveyor(loop, resolver);
    surveyor.configure(options.survey);
    Looker looker(loop, surveyor);
    Timer pause(loop);
    Time first;

    const auto second_look = [&](const Look& look) {
        audit.take(look, {}, options.limits);
        loop.stop();
    };
    looker.look(options.zone, {}, {}, [&](const Look& look) {
        first = look.time;
        audit.take(look, {}, options.limits);
        if (options.recheck == 0s || std::ranges::all_of(audit.findings(), is_step)) return loop.stop();
        pause.start(options.recheck, [&] { looker.look(options.zone, {}, {}, second_look); });
    });
    loop.run();
    std::vector<Finding> findings = audit.findings();
    std::erase_if(findings, [&](const Finding& finding) { return finding.since != first; });
    return findings;
}

State state_of(const std::vector<Finding>& findings) {
    if (findings.empty()) return State::ok;
    return findings.front().traits().severity == Severity::critical ? State::critical : State::warning;
}

/// A plugin's performance data starts at the first `|`.
std::string plugin_text(std::string_view text) {
    std::string plain = printable(text);
    std::ranges::replace(plain, '|', '/');
    return plain;
}

std::string_view security_of(const Scene& scene) {
    if (scene.is_secure()) return "secure";
    return scene.delegation.ds.empty() ? "insecure"
                                       : "not validated, since we know none of its DS algorithms";
}

std::string summary_of(const Scene& scene, const std::vector<Finding>& findings) {
    if (findings.empty())
        return fmt::format("no findings at {} addresses, and the delegation is {}", scene.servers.size(),
                           security_of(scene));
    const std::string& worst = findings.front().symptom.text;
    return findings.size() == 1 ? worst : fmt::format("{} (and {} more)", worst, findings.size() - 1);
}

std::string performance_of(const Scene& scene, const std::vector<Finding>& findings) {
    std::string text = fmt::format("findings={} servers={} lame={}", findings.size(), scene.servers.size(),
                                   scene.lame.size());
    Time expiry = Time::max();
    for (const Server& server : scene.servers)
        expiry = std::min(expiry, scene.expiry_of(server).value_or(expiry));
    if (expiry == Time::max()) return text;
    return fmt::format("{} expiry={}s", text, std::chrono::floor<Seconds>(expiry - scene.time).count());
}

Output describe_result(const Scene& scene, const Roster& roster, std::vector<Finding> findings) {
    Json steps = Json::array();
    std::string details;
    for (const Finding& finding : findings) {
        const KindTraits& traits = finding.traits();
        if (is_step(finding)) steps.push_back(finding.symptom.text);
        details += is_step(finding)
                       ? fmt::format("under way: {}\n", plugin_text(finding.symptom.text))
                       : fmt::format("{} {}: {}\n  To mend it: {}\n", to_text(traits.severity), traits.name,
                                     plugin_text(finding.symptom.text), traits.remedy);
    }
    std::erase_if(findings, is_step);
    const State state = state_of(findings);
    const std::string summary = summary_of(scene, findings);
    Json json{{"zone", scene.zone.text()},
              {"state", state_text(state)},
              {"summary", summary},
              {"findings", Json::array()},
              {"steps", steps}};
    for (const Finding& finding : findings) {
        json["findings"].push_back(finding_json(finding));
        json["findings"].back().erase("opened_at");
    }
    describe_scene(scene, roster, json);
    Output output(fmt::format("HSYNC {} - {} | {}\n{}{}", state_text(state),
                              plugin_text(fmt::format("{}: {}", scene.zone, summary)),
                              performance_of(scene, findings), details, scene_tables(json)),
                  json);
    output.exit_code = static_cast<int>(state);
    return output;
}

Result<Output> audit_once(const Invocation& invocation) {
    const Options options = TRY(read_options(invocation));
    ZoneAudit audit;
    std::vector<Finding> findings = TRY(run_audit(options, audit));
    const Scene scene = audit.scene().value_or(Scene());
    if (scene.delegations.empty()) return fail("{}: {}", options.zone, scene.parent_problem);
    return describe_result(scene, audit.roster(), std::move(findings));
}

Result<Output> run_as_plugin(const Invocation& invocation) {
    auto result = audit_once(invocation);
    if (result) return result;
    const std::string& why = result.error().message;
    Output output(fmt::format("HSYNC UNKNOWN - {}\n", plugin_text(why)),
                  {{"state", state_text(State::unknown)}, {"summary", why}});
    output.exit_code = static_cast<int>(State::unknown);
    return output;
}

} // namespace

Command audit_command() {
    using enum Parameter::Kind;
    return {
        .name = "audit",
        .help = "Check once that a zone's nameservers and parent agree; exits as a monitoring plugin does",
        .parameters = {{required, "zone", "The zone, with or without HSYNC"},
                       {option, "resolver",
                        "ADDRESS[@PORT] that finds the nameservers (else we iterate from the root)"},
                       {option, "trust-anchor-file", "DS or DNSKEY records (the system's root key)", true},
                       {option, "port", "The nameservers' port (53)"},
                       {option, "timeout", "For each query (3s)"},
                       {flag, "no-ipv4", "Ask no IPv4 address"},
                       {flag, "no-ipv6", "Ask no IPv6 address"},
                       {option, "expiry", "The least that must remain of a signature (a quarter, up to 3d)"},
                       {option, "recheck",
                        "The pause before a second look confirms a finding; 0 for none (3s)"},
                       {option, "ignore", "Kinds of finding to leave out, with commas"}},
        .local = run_as_plugin,
        .needs_config = false,
        .usage_exit_code = static_cast<int>(State::unknown)};
}

} // namespace hsync::agent::audit
