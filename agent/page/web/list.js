// All zones. The agent searches, orders and cuts the list, so that its length does not matter here.
import {ask} from "./agent.js";
import {answer, problemsOf} from "./answer.js";
import {badge, card, html, remark, table} from "./dom.js";
import {peersCard} from "./peers.js";

export const FIRST_ZONES = 100;
export const MOST_ZONES = 1000;
const COUNTED = {danger: "not safe", attention: "in need of attention", busy: "busy", ok: "ok"};

const number = count => count.toLocaleString("en");

function countsLine(counts) {
  return html("p", {class: "counts"}, Object.entries(COUNTED).map(([condition, words]) => counts[condition] > 0 &&
    html("span", {class: condition}, html("b", {}, number(counts[condition])),
      counts[condition] === 1 ? " zone " : " zones ", words)));
}

function zonesCard({zones, matches}, search) {
  if (matches === 0)
    return card("zones", "Zones", html("p", {}, search ? `No zone matches “${search}”.` : "No zones with HSYNC records."));
  const rows = zones.map(({zone, condition, roles, note}) => [
    badge(condition), html("a", {href: `#${new URLSearchParams({zone})}`}, zone), roles.replaceAll(",", ", "), note]);
  return card("zones", "Zones", table(["Condition", "Zone", "Our roles", "Note"], rows),
    matches > zones.length && remark(`The first ${number(zones.length)} of ${number(matches)}. Search to find the others. `,
      zones.length < MOST_ZONES && html("button", {id: "more"}, "Show more")));
}

export async function listView(search, limit) {
  const list = await ask("zones", {search, limit});
  return {
    status: list,
    title: list.identity,
    answer: answer(list.condition, null, countsLine(list.counts), problemsOf(list)),
    cards: [zonesCard(list, search), peersCard(list.peers)],
  };
}
