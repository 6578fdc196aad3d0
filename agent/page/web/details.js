// A zone's smaller cards. Each is left out if there is nothing to show, or if the agent's mode lacks it.
import {badge, card, html, remark, small, table} from "./dom.js";
import {relative} from "./time.js";

const OUTCOME_TONES = {applied: "ok", pending: "busy", rejected: "attention"};
const PARENT_TONES = {"in step": "ok", behind: "busy"};
const LEVEL_TONES = {warning: "attention", error: "danger"};
const MOST_EVENTS = 10;

const lines = texts => texts.length > 0 && html("pre", {}, texts.join("\n"));

export function findingsCard({findings = []}) {
  return findings.length > 0 && card("findings", "Findings", table(["Kind", "Finding", "Since"], findings.map(each => [
    badge(each.severity === "critical" ? "danger" : "attention", each.kind), [each.text, small(each.remedy)],
    relative(each.since)])));
}

const serialCell = (serial, problem) => problem ? badge("attention", serial ?? "unknown") : serial ?? "–";

// An auditor has no pipeline.
function pipelineRows({pipeline, signer: {mode, serial} = {}}) {
  if (!pipeline) return [];
  const {combiner, signer} = pipeline;
  const input = signer.input_serial !== null && `input ${signer.input_serial}`;
  return [
    [["The owner", combiner.refreshed_at && small("as of ", relative(combiner.refreshed_at))], combiner.input_serial ?? "–"],
    [["Our combiner", small(combiner.problem)], serialCell(combiner.output_serial, combiner.problem)],
    [["Our signer", small([mode, input, signer.problem].filter(Boolean).join(" · "))],
      serialCell(signer.output_serial ?? serial, signer.problem)],
  ];
}

export function serialsCard(zone) {
  const rows = [
    ...pipelineRows(zone),
    ...zone.servers.map(({nameserver, address, serial, problem}) =>
      [[nameserver, small([address, problem].filter(Boolean).join(": "))], serial ?? badge("attention", "no answer")]),
  ];
  return rows.length > 0 && card("serials", "Serials", table(["Server", "Serial"], rows),
    zone.pipeline && zone.servers.length > 0 && remark("The nameservers’ serials are those of the last survey."));
}

// One row for the types that fared alike.
function outcomeRows(verdicts, way) {
  const rows = new Map();
  for (const verdict of verdicts) {
    const key = JSON.stringify([way(verdict), verdict.outcome, verdict.reason]);
    rows.set(key, [...rows.get(key) ?? [], verdict]);
  }
  return [...rows.values()].map(alike => [
    [way(alike[0]), small(alike[0].reason)], alike.map(verdict => verdict.type).join(", "),
    badge(OUTCOME_TONES[alike[0].outcome] ?? "idle", alike[0].outcome.replace("persisted-not-applied", "not applied"))]);
}

export function contributionsCard({verdicts = [], received = [], providers}) {
  const name = identity => providers.find(each => each.identity === identity)?.label ?? identity;
  const rows = [...outcomeRows(verdicts, each => `Ours, at ${name(each.recipient)}`),
    ...outcomeRows(received, each => `From ${name(each.origin)}`)];
  return rows.length > 0 && card("contributions", "Contributions", table(["Whose", "RRsets", "Outcome"], rows));
}

export function parentCard({parent}) {
  return parent && card("parent", "Parent",
    html("p", {}, parent.zone, " ", badge(PARENT_TONES[parent.state] ?? "idle", parent.state)),
    lines([...parent.add.map(record => `add ${record}`), ...parent.delete.map(record => `delete ${record}`)]),
    [...parent.problems, ...parent.doing].map(text => html("p", {}, text)),
    remark(parent.parentsync === "owner" ? "The owner updates it." : `The agents update it${parent.leader ? ", and we lead" : ""}.`));
}

export function warningsCard({warnings = []}) {
  return warnings.length > 0 && card("warnings", "Warnings about the intent", warnings.map(text => html("p", {}, text)));
}

export function eventsCard(events) {
  return events.length > 0 && card("events", "Latest events", html("ol", {class: "events"},
    events.slice(-MOST_EVENTS).reverse().map(({time, level, text, count}) => html("li", {class: LEVEL_TONES[level] ?? "idle"},
      small(relative(time)), html("span", {}, text, count > 1 && ` (${count} times)`)))));
}
