// Which key is served where.
import {badge, card, html, small, table} from "./dom.js";

function cell(key, nameserver, answers) {
  if (!answers) return badge("attention", "no answer");
  const signs = key.signs_at.includes(nameserver);
  if (key.served_by.includes(nameserver)) return signs ? badge("ok", "signs") : badge("idle", "served");
  return signs ? badge("attention", "signs, absent") : badge("busy", "absent");
}

// A narrow screen may break a name after each dot.
const breakable = name => name.split(/(?<=\.)/).map(part => [part, html("wbr", {})]);

export function keysCard({keys, servers, providers}) {
  if (keys.length === 0) return card("keys", "Keys", html("p", {}, "No keys are known."));
  const nameservers = [...new Set(servers.map(server => server.nameserver))];
  const answers = name => servers.some(server => server.nameserver === name && !server.problem);
  const holder = key => providers.find(each => each.identity === key.provider)?.label ?? key.provider ?? "unknown";
  const rows = keys.map(key => [
    [html("b", {}, `${key.role} ${key.tag}`), small([holder(key), `alg ${key.algorithm}`, key.state].filter(Boolean).join(" · "))],
    ...nameservers.map(name => cell(key, name, answers(name))),
    key.in_ds ? badge("ok", "DS") : "–",
  ]);
  return card("keys", "Keys", table(["Key", ...nameservers.map(breakable), "Parent"], rows, {class: "matrix"}));
}
