"""Times the agent's status, status page and metrics with many zones."""

import argparse
import json
import time
from contextlib import closing
from pathlib import Path
from typing import Callable, NamedTuple

from lab import Lab
from lab.browser import Browser
from lab.isolation import enter_network_namespace
from rig import Agent, Hierarchy, Knot, zone_text
from scenario.intent import encode_intent

from .probe import PATIENCE
from .provider import Provider, intent_for, nameserver_of
from .workload import SMALL_PARENT, LeanKnot, small_zone, small_zone_names, start_primary

_IDENTITY = "agent.fox.test."
_NAMESERVER = nameserver_of("fox")


def _counts(agent: Agent) -> dict[str, int]:
    return dict(json.loads(agent.get("/zones?limit=0")[1])["counts"])


def _start_provider(lab: Lab, zones: list[str]) -> Agent:
    """The only provider of the zones. They are signed, and their parent has no DS for them."""
    tree = Hierarchy(lab, ttl=3600)
    tree.host(SMALL_PARENT, *(f"{zone} NS {_NAMESERVER}" for zone in zones), signed=False)
    intent = intent_for(["fox"])
    owner = start_primary(lab, {zone: small_zone(zone, nameservers=[_NAMESERVER], intent=intent) for zone in zones})
    nameserver = LeanKnot(lab, "nameserver")
    fox = Provider(lab, "fox", tree, tree.resolver(), owner, zones, nameserver)
    agent = fox.agent
    agent.config["survey"]["interval"] = "2m"
    for zone in zones:
        nameserver.secondary(zone, [fox.signer], extra="journal-content: none")
    for server in (*fox.daemons, nameserver):
        server.start()

    def surveyed() -> bool:
        time.sleep(5)
        counts = _counts(agent)
        sampled = (agent.status(zone)["keys"] for zone in zones[::len(zones) // 10])
        return sum(counts.values()) == len(zones) and not counts["danger"] and all(
            keys and all(key["served_by"] for key in keys) for keys in sampled)
    lab.wait_for(surveyed, "the zones to be signed and surveyed", PATIENCE)
    return agent


def _start_with_ledgers(lab: Lab, zones: list[str]) -> Agent:
    """Knot stands in for combiner and signer. The zones' intent does not name the agent, so it has nothing to do."""
    ledgers, agent = Knot(lab, "ledgers"), Agent(lab, "agent")
    intent = encode_intent(["HSYNC hare agent.hare.test. .", "HSYNCPARAM servers=hare"])
    entries = {"combiner.invalid.": [*intent, "TXT intent present", "TXT in-force agent.hare.test. server"],
               "signer.invalid.": ["TXT mode relaying", "TXT order relay"]}
    for ledger, records in entries.items():
        ledgers.primary(ledger, zone_text(ledger, *(f"_zone.{zone}{ledger} {record}" for zone in zones
                                                    for record in records)), ixfr=False)
    ledgers.start()
    agent.config |= {"identity": _IDENTITY, "combiner": ledgers, "signer": ledgers, "nameservers": [_NAMESERVER],
                     "resolver": {"forwarders": [ledgers.address]}}
    agent.start()
    lab.wait_for(lambda: _counts(agent)["ok"] == len(zones), "the ledgers", PATIENCE)
    return agent


def _loop_seconds(agent: Agent) -> float:
    """The CPU time of the thread that runs the event loop."""
    return int(Path(f"/proc/{agent.pid}/task/{agent.pid}/schedstat").read_text().split()[0]) / 1e9


class _Cost(NamedTuple):
    loop_s: float
    wall_s: float
    answer: str


def _cost(agent: Agent, ask: Callable[[], str]) -> _Cost:
    before, began = _loop_seconds(agent), time.monotonic()
    answer = ask()
    return _Cost(_loop_seconds(agent) - before, time.monotonic() - began, answer)


def _cost_of_new_list(agent: Agent) -> _Cost:
    old = json.loads(agent.get("/zones")[1])["as_of"]
    while json.loads((cost := _cost(agent, lambda: agent.get("/zones")[1])).answer)["as_of"] == old:
        time.sleep(0.5)
    return cost


def _report(what: str, measure: Callable[[], _Cost]) -> None:
    """The cheapest of three rounds, since the agent has its own work too."""
    cost = min(measure() for _ in range(3))
    print(f"{what:34}{1000 * cost.loop_s:10.1f}{1000 * cost.wall_s:10.0f}{len(cost.answer) / 1000:10.0f}", flush=True)


def _measure(lab: Lab, agent: Agent, zones: list[str]) -> None:
    print(f"{f'{len(zones):,} zones':34}{'loop ms':>10}{'wall ms':>10}{'kB':>10}")
    _report("/zones, made anew", lambda: _cost_of_new_list(agent))
    for path in ("/zones", "/zones?limit=1000", "/zones?search=99", f"/status?zone={zones[0]}", "/metrics"):
        _report(path, lambda: _cost(agent, lambda: agent.get(path)[1]))
    for words in (["status"], ["status", "--json"]):
        _report(" ".join(words), lambda: _cost(agent, lambda: agent.command(*words).stdout))
    with closing(Browser(lab)) as browser:
        def search() -> str:
            browser.open("about:blank")
            browser.open(agent.url)
            browser.wait_text("#zones", "The first 100")
            browser.type("#search", zones[-1])
            browser.wait_text("#zones a", zones[-1])
            return ""
        _report("Chromium: open the page, search", lambda: _cost(agent, search))


def main() -> None:
    parser = argparse.ArgumentParser(prog="proto-tests/bench/run-status", description=__doc__)
    parser.add_argument("--zones", type=int, default=10_000, help="more than 100; default: %(default)s")
    parser.add_argument("--real", action="store_true", help="sign and serve the zones, and not just list them")
    arguments = parser.parse_args()
    if arguments.zones <= 100:
        parser.error("--zones must be more than 100")
    zones = small_zone_names(arguments.zones)
    enter_network_namespace()
    with closing(Lab()) as lab:
        start = _start_provider if arguments.real else _start_with_ledgers
        _measure(lab, start(lab, zones), zones)


if __name__ == "__main__":
    main()
