// Each running process: the steps behind it, those that it is at, and what comes next.
import {card, html, small} from "./dom.js";
import {absolute, now, relative} from "./time.js";

const AT_REST = "no process is under way";
const SHORTEST_REST = 10000;
const MOST_PAST_STEPS = 6;

const capital = text => text.charAt(0).toUpperCase() + text.slice(1);

// The agent logs "PROCESS: STEP" as each begins.
function pastSteps(process, steps, events) {
  const prefix = `${process}: `;
  const marks = events.filter(({text}) => text === AT_REST || text.startsWith(prefix));
  // The agent may have no step for a moment while the signer moves on, and that does not end a process.
  const isEnd = ({text, time}, index) =>
    text === AT_REST && Date.parse(marks[index + 1]?.time) - Date.parse(time) >= SHORTEST_REST;
  return marks.slice(marks.findLastIndex(isEnd) + 1)
    .filter(event => event.text !== AT_REST)
    .map(event => ({step: event.text.slice(prefix.length), time: event.time}))
    .filter(past => !steps.some(({step}) => step === past.step))
    .slice(-MOST_PAST_STEPS);
}

function pastItem({step, time}) {
  return html("li", {class: "past ok"}, html("p", {}, capital(step), " ", small("began ", relative(time))));
}

function currentItem({process, step, waiting_for: what, whom, since, until}) {
  const began = Date.parse(since);
  return html("li", {class: "current busy"},
    html("h3", {}, `${capital(process)}: ${step}`),
    html("p", {}, `Waiting for ${what}`, whom.length > 0 && [", at ", html("b", {}, whom.join(", "))]),
    until && html("progress", {max: Date.parse(until) - began, value: now() - began}),
    html("p", {}, small(`Since ${absolute(since)}, `, relative(since))));
}

function nextItem({next, until}) {
  return html("li", {class: "next idle"}, html("p", {}, `Next: ${next}`),
    html("p", {}, small(until ? [`At ${absolute(until)}, `, relative(until)] : "As soon as the wait is over")));
}

export function timelineCard(steps, events) {
  if (steps.length === 0) return card("process", "Process", html("p", {}, "None is under way."));
  return card("process", "Process", [...new Set(steps.map(step => step.process))].map(process => {
    const own = steps.filter(step => step.process === process);
    return html("ol", {class: "timeline"},
      pastSteps(process, own, events).map(pastItem), own.map(step => [currentItem(step), nextItem(step)]));
  }));
}
