// Our links to other agents.
import {badge, card, small, table} from "./dom.js";
import {relative} from "./time.js";

export function peerTone(peer) {
  if (peer.state === "OPERATIONAL") return "ok";
  return peer.alarm || peer.state === "INTERRUPTED" ? "attention" : "busy";
}

export const transportOf = peer => peer.transport ? `over ${peer.transport.toUpperCase()}` : "";

export function peersCard(peers) {
  return peers.length > 0 && card("peers", "Peers", table(["Agent", "State", "Last answer"], peers.map(peer => [
    [peer.identity, small(peer.problem ?? peer.transport_note)],
    badge(peerTone(peer), peer.state.toLowerCase()),
    peer.last_answer ? [relative(peer.last_answer), " ", transportOf(peer)] : "never",
  ])));
}
