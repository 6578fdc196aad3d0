// The providers, one below the other. Transfers run down the left side, and our links down the right.
import {card, remark, svg} from "./dom.js";
import {peerTone, transportOf} from "./peers.js";

const BOX = {width: 270, height: 68, gap: 12};
const OWNER_HEIGHT = 30;
const LANE = 13;
const SOURCE_TONES = {flowing: "ok", granted: "ok", failing: "attention"};

const topOf = row => row === 0 ? 0 : OWNER_HEIGHT + BOX.gap + (row - 1) * (BOX.height + BOX.gap);
const middleOf = row => topOf(row) + (row === 0 ? OWNER_HEIGHT : BOX.height) / 2;
const cut = (text, most) => text.length > most ? `${text.slice(0, most - 1)}…` : text;
const label = (kind, x, y, text, anchor = "start") => svg("text", {class: kind, x, y, "text-anchor": anchor}, text);

function rolesOf({roles_intended: intended, roles_in_force: inForce}) {
  const words = roles => roles === "none" ? "no role" : roles.replaceAll(",", ", ");
  return !inForce || intended === inForce ? words(intended) : `${words(inForce)} → ${words(intended)}`;
}

// Each has the rows `from` and `to`. Of others' signed copies we know only those that we hand out.
function transfersOf(zone, rowOf, us) {
  const seen = (zone.transfers ?? []).map(({copy, direction, peer, state}) => {
    const [from, to] = direction === "from" ? [peer, us] : [us, peer];
    return {from: rowOf(from), to: rowOf(to), copy, tone: copy === "owner" && state !== "failing" ? "idle" :
      SOURCE_TONES[state] ?? "busy", title: `${from} to ${to}: ${copy} copy, ${state}`};
  });
  const intended = zone.providers.filter(each => each.roles_intended !== "auditor").map(({identity, upstream}) =>
    ({from: upstream ? rowOf(upstream) : 0, to: rowOf(identity), copy: "owner", tone: "idle",
      title: `${upstream ?? "the owner"} to ${identity}`}));
  const isSeen = a => seen.some(b => a.from === b.from && a.to === b.to && a.copy === b.copy);
  return [...intended.filter(each => !isSeen(each)), ...seen].filter(({from, to}) => from >= 0 && to >= 0);
}

function arrow({from, to, copy, tone, title}, lane) {
  const start = middleOf(from) + (from === 0 ? 0 : copy === "owner" ? 8 : 22);
  const end = middleOf(to) - (copy === "owner" ? 20 : 6);
  return svg("g", {class: `transfer ${tone}`}, svg("title", {}, title),
    svg("path", {d: `M0 ${start} H${-LANE * (lane + 1.6)} V${end} H-6`}),
    svg("path", {class: "head", d: `M0 ${end} l-9 -4.5 v9 z`}));
}

function link(from, to, peer, lane) {
  return svg("path", {class: `link ${peerTone(peer)}`,
    d: `M${BOX.width} ${middleOf(from)} h${LANE * (lane + 1.6)} V${middleOf(to)} H${BOX.width}`});
}

function providerBox(provider, row, peer, isUs) {
  const state = isUs ? "this agent" : peer ? `${peer.state.toLowerCase()} ${transportOf(peer)}` : "";
  return svg("g", {class: `provider ${peer ? peerTone(peer) : "idle"}`, transform: `translate(0 ${topOf(row)})`},
    svg("title", {}, [provider.identity, ...provider.nameservers ?? []].join("\n")),
    svg("rect", {width: BOX.width, height: BOX.height, rx: 7}),
    label("name", 12, 21, cut(provider.label ?? "leaving", 11)),
    label("toned", BOX.width - 12, 21, state, "end"),
    label("faint", 12, 39, cut(provider.identity, 36)),
    label("", 12, 57, rolesOf(provider)));
}

export function pictureCard(zone, status) {
  if (zone.providers.length === 0) return null;
  const identities = zone.providers.map(provider => provider.identity);
  // By identity or label; -1 for a stranger. The owner has row 0.
  const rowOf = name => zone.providers.findIndex(each => each.identity === name || each.label === name) + 1 || -1;
  const peerOf = identity => status.peers.find(peer => peer.identity === identity);
  const transfers = transfersOf(zone, rowOf, status.identity);
  const sourceOf = ({from, copy}) => `${from} ${copy}`;
  const lanes = [...new Set(transfers.map(sourceOf))].reverse();
  const peers = rowOf(status.identity) > 0 ? identities.map(peerOf).filter(Boolean) : [];
  const margin = LANE * (Math.max(lanes.length, peers.length) + 1.5);
  const viewBox = `${-margin} -2 ${BOX.width + 2 * margin} ${topOf(identities.length + 1) - BOX.gap + 4}`;
  return card("providers", "Providers",
    svg("svg", {class: "picture", viewBox, width: 1.1 * (BOX.width + 2 * margin)},
      svg("rect", {width: BOX.width, height: OWNER_HEIGHT, rx: 15}),
      label("", BOX.width / 2, 20, "The owner’s primary", "middle"),
      zone.providers.map((each, index) =>
        providerBox(each, index + 1, peerOf(each.identity), each.identity === status.identity)),
      transfers.map(each => arrow(each, lanes.indexOf(sourceOf(each)))),
      peers.map((peer, lane) => link(rowOf(status.identity), rowOf(peer.identity), peer, lane))),
    remark("Grey: the owner’s zone. Colour: a signed copy. Dots: our links."));
}
