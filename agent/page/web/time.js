// Times, by the agent's clock.
import {html} from "./dom.js";

let agentNow = Date.now();

export const now = () => agentNow;

export function setClock(text) {
  agentNow = Date.parse(text);
}

export function span(milliseconds) {
  const seconds = Math.max(0, Math.round(milliseconds / 1000));
  if (seconds < 120) return `${seconds} s`;
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  const hours = Math.floor(minutes / 60);
  return hours < 48 ? `${hours} h ${minutes % 60} min` : `${Math.floor(hours / 24)} days`;
}

export function relative(text) {
  const ahead = Date.parse(text) - now();
  return html("time", {datetime: text, title: text}, ahead > 0 ? `in ${span(ahead)}` : `${span(-ahead)} ago`);
}

// With the date unless it is today's.
export function absolute(text) {
  const [day, time] = text.slice(0, -1).split("T");
  return new Date(now()).toISOString().startsWith(day) ? `${time} UTC` : `${day} ${time} UTC`;
}
