// Asks the agent. Addresses are relative, so that a proxy may serve the page under any path.
import {setClock} from "./time.js";

const PATIENCE = 8000;

// The agent is there, and says no.
export class Refusal extends Error {}

export async function ask(path, parameters) {
  const response = await fetch(`${path}?${new URLSearchParams(parameters)}`, {signal: AbortSignal.timeout(PATIENCE)});
  if (response.status === 404) throw new Refusal(await response.text());
  if (!response.ok) throw new Error(`HTTP status ${response.status}`);
  if (response.headers.has("Hsync-Time")) setClock(response.headers.get("Hsync-Time"));
  return response.json();
}
