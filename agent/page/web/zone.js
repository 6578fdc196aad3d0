// One zone.
import {ask} from "./agent.js";
import {answer, needsAction, problemsOf} from "./answer.js";
import {contributionsCard, eventsCard, findingsCard, parentCard, serialsCard, warningsCard} from "./details.js";
import {html} from "./dom.js";
import {keysCard} from "./keys.js";
import {peersCard} from "./peers.js";
import {pictureCard} from "./picture.js";
import {timelineCard} from "./timeline.js";

export const crumbs = name => html("p", {}, html("a", {href: "#"}, "All zones"), " / ", html("b", {}, name));

const columns = (left, right) =>
  html("div", {class: "columns"}, html("div", {class: "stack"}, left), html("div", {class: "stack"}, right));

export async function zoneView(name) {
  // The history is on disk, and its failure must not hide the status.
  const [status, {events}] = await Promise.all([
    ask("status", {zone: name}), ask("history", {zone: name, brief: 1, last: 200}).catch(() => ({events: []}))]);
  const [zone] = status.zones;
  const urgent = [...zone.concerns.filter(needsAction), ...problemsOf(status)];
  const note = zone.note && html("p", {}, zone.note);
  return {
    status,
    title: zone.zone,
    answer: answer(status.condition, crumbs(zone.zone), note, urgent.length > 0 ? urgent : zone.concerns.slice(0, 1)),
    cards: [
      findingsCard(zone),
      columns([zone.steps && timelineCard(zone.steps, events), pictureCard(zone, status)], [keysCard(zone), serialsCard(zone)]),
      columns([contributionsCard(zone), parentCard(zone), warningsCard(zone)], [peersCard(status.peers), eventsCard(events)]),
    ],
  };
}
