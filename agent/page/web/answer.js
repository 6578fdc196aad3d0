// "Is it safe, and must I do anything?"
import {html} from "./dom.js";

const ANSWERS = {
  ok: "Safe. Nothing to do.",
  busy: "Safe. Nothing to do but wait.",
  attention: "Safe for now, but you must act.",
  danger: "Not safe. Act now.",
};

export const needsAction = concern => concern.condition === "attention" || concern.condition === "danger";

export const problemsOf = status => (status.problems ?? []).map(what => ({what, remedy: "run 'hsync-agent doctor'"}));

export function answer(condition, above, below, concerns) {
  return html("section", {class: `answer ${condition}`}, above, html("h1", {}, ANSWERS[condition]), below,
    html("ul", {}, concerns.map(({what, remedy}) =>
      html("li", {}, html("p", {}, what), remedy && html("p", {}, `To do: ${remedy}`)))));
}
