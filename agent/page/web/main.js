// Shows the view that the address names, and keeps it up to date.
import {Refusal} from "./agent.js";
import {html, update} from "./dom.js";
import {FIRST_ZONES, listView, MOST_ZONES} from "./list.js";
import {absolute, now, span} from "./time.js";
import {crumbs, zoneView} from "./zone.js";

const INTERVAL = 2000;

const element = id => document.getElementById(id);
const place = () => new URLSearchParams(location.hash.slice(1));

let limit = FIRST_ZONES;
let round = 0;
let timer;
let answeredAt;

async function load() {
  const zone = place().get("zone");
  if (!zone) return listView(place().get("search") ?? "", limit);
  try {
    return await zoneView(zone);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return {title: zone, cards: [], answer: html("section", {class: "answer idle"},
      crumbs(zone), html("h1", {}, "No such zone"), html("p", {}, error.message))};
  }
}

function showContact(problem) {
  element("lost").hidden = !problem;
  element("lost").textContent = problem;
  document.body.classList.toggle("stale", Boolean(problem));
}

function show({status, title, answer, cards}) {
  answeredAt = Date.now();
  showContact("");
  document.title = `${status?.must_act ? "(!) " : ""}${title} · hsync`;
  if (status) element("identity").textContent = status.identity;
  element("pulse").textContent = `as of ${absolute(status?.as_of ?? new Date(now()).toISOString().replace(".000", ""))}`;
  update(element("answer"), [answer]);
  update(element("view"), cards);
}

function showLost(error) {
  const age = answeredAt ? ` What you see is ${span(Date.now() - answeredAt)} old.` : "";
  showContact(`No answer from the agent (${error.message}).${age} Still trying.`);
  document.title = "(!) No answer · hsync";
}

// An answer that a later round has overtaken is dropped.
async function refresh() {
  clearTimeout(timer);
  const ours = ++round;
  try {
    const view = await load();
    if (ours === round) show(view);
  } catch (error) {
    if (ours === round) showLost(error);
  }
  if (ours === round) timer = setTimeout(refresh, INTERVAL);
}

function navigate() {
  element("search").hidden = Boolean(place().get("zone"));
  element("search").value = place().get("search") ?? "";
  scrollTo(0, 0);
  refresh();
}

element("search").addEventListener("input", ({target}) => {
  history.replaceState(null, "", `#${new URLSearchParams({search: target.value})}`);
  limit = FIRST_ZONES;
  refresh();
});
element("view").addEventListener("click", ({target}) => {
  if (target.id !== "more") return;
  limit = Math.min(limit * 4, MOST_ZONES);
  refresh();
});
addEventListener("hashchange", navigate);
document.addEventListener("visibilitychange", refresh);
navigate();
