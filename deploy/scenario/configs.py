"""The owner's zone, and each daemon's configuration as rig.daemon.render_config takes it.

`listen` and `storage` are left to whoever runs the daemon.
"""

from pathlib import Path
from typing import Any

from rig import Remote, zone_text

from .layout import ZONE, Layout, ProviderLayout


def owner_zone(layout: Layout) -> str:
    """The zone as it starts: unsigned, and with the first provider's nameserver only."""
    return zone_text(ZONE, "@ MX 10 mail", "mail A 192.0.2.25", "www A 192.0.2.80", "www AAAA 2001:db8::80",
                     ttl=layout.ttl, nameservers=[layout.providers[0].nameserver_name])


def intent_records(layout: Layout) -> list[str]:
    labels = ",".join(provider.label for provider in layout.providers)
    auditors = "".join(f' auditors="{auditor.label}"' for auditor in layout.auditors)
    return [*(f"HSYNC {each.label} {each.identity} ." for each in layout.providers + layout.auditors),
            f'HSYNCPARAM servers="{labels}" signers="{labels}"{auditors} nsmgmt="agent" parentsync="agent" pubkey']


def combiner_config(layout: Layout, provider: ProviderLayout) -> dict[str, Any]:
    return {
        "identity": provider.identity,
        "agents": [provider.link("agent", provider.agent, "agent")],
        "zones": [{"domain": ZONE,
                   "primaries": [Remote("owner", layout.owner, provider.key("owner"))],
                   "secondaries": [provider.link("signer", provider.signer, "signer")]}],
    }


def signer_config(layout: Layout, provider: ProviderLayout) -> dict[str, Any]:
    return {
        "agents": [provider.link("agent", provider.agent, "agent")],
        "policies": [{"id": "default", "algorithm": "ecdsap256sha256", "dnskey-ttl": f"{layout.ttl}s",
                      "propagation-delay": "1s"}],
        "zones": [{"domain": ZONE,
                   "primaries": [provider.link("combiner", provider.combiner, "signer")],
                   "secondaries": [provider.link("nameserver", provider.nameserver, "nameserver")],
                   "policy": "default",
                   "dnssec-signing": "hsync"}],
    }


def agent_config(layout: Layout, provider: ProviderLayout, trust_anchor_file: Path) -> dict[str, Any]:
    return {
        "identity": provider.identity,
        "combiner": provider.link("combiner", provider.combiner, "agent"),
        "signer": provider.link("signer", provider.signer, "agent"),
        "nameservers": [provider.nameserver_name],
        "in-zone-nameservers": [{"label": f"{provider.label}1", "addresses": [provider.nameserver.host]}],
        "resolver": {"forwarders": [layout.resolver], "trust-anchor-file": trust_anchor_file},
        "discovery": {"primary": Remote("provider-zone", layout.parent, provider.key("discovery")),
                      "zone": provider.domain, "ttl": f"{layout.ttl}s", "roll-margin": "2s"},
        **({"api": {"listen": [provider.api]}} if provider.label in layout.api else {}),
        "survey": {"port": layout.parent.port, "timeout": "1s", "interval": "500ms", "idle-interval": "5s",
                   "margin": "500ms", "parent-margin": "500ms"},
        "transfers": {"patience": "3s"},
        "timers": {"beat": "1s", "hello-timeout": "2s", "hello-retries": 5, "discovery-retry": "1s", "retry": "1s",
                   "election": "1s"},
        "parent": {"retry": "300ms", "pause": "5s", "cds-cdnskey-publish": "always"},
    }


def auditor_config(layout: Layout, auditor: ProviderLayout, trust_anchor_file: Path, reports: Path) -> dict[str, Any]:
    """Each report is added to the file `reports`."""
    agent = agent_config(layout, auditor, trust_anchor_file)
    return {
        **{key: value for key, value in agent.items() if key in ("identity", "resolver", "discovery", "api", "timers")},
        "survey": {"port": layout.parent.port, "timeout": "2s"},
        "audit": {"interval": "1s", "grace": "15s", "stall": "1m"},
        "zones": [{"domain": ZONE, "primaries": [Remote("owner", layout.owner, layout.owner_key)]}],
        "report": {"command": ["tee", "-a", reports]},
    }
