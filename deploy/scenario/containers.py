"""The testbed as files: each server's folder is a volume, and a container of docker-compose.yml runs it."""

import json
import shutil
from pathlib import Path
from typing import Any

from rig import Address, Agent, Daemon, Hierarchy, Key, Resolver, RigError, Site, Unbound, UnstartedHierarchy

from . import configs
from .intent import encode_intent
from .layout import ZONE, Layout, container_layout
from .testbed import Provider, Testbed

_HTTP_PORTS = {"hsync-agent": 8053, "hsync-combiner": 8054, "hsync-signer": 8055}


class _MountedSite(Site):
    def new_folder(self, name: str) -> Path:
        folder = self.folder / name
        folder.chmod(0o700)
        return folder


def _serve_http(daemon: Daemon, address: Address) -> None:
    """The image's health check asks on loopback."""
    daemon.serve_http(*(Address(host, _HTTP_PORTS[daemon.program]) for host in (address.host, "127.0.0.1")))


def _join_private_network(provider: Provider) -> None:
    """Its servers talk to each other there, and to everyone else at their public addresses."""
    plan = provider.plan
    provider.nameserver.private_address = plan.inside(plan.nameserver)
    for daemon in provider.daemons.values():
        daemon.config["listen"].append(plan.inside(daemon.address))
        _serve_http(daemon, plan.inside(daemon.address))
    provider.agent.config["discovery"]["addresses"] = [plan.agent.host]
    provider.agent.config["transfers"].update(combiner=[plan.combiner], signer=[plan.signer])


class _UnstartedTestbed(Testbed):
    def _make_tree(self) -> Hierarchy:
        return UnstartedHierarchy(self.site, self.layout.parent, self.layout.ttl)

    def _make_resolver(self) -> Resolver:
        # By default it shuns a silent nameserver for 15 minutes, and drops a query that has waited 1.9 s for one.
        return Unbound(self.site, "resolver", {".": [self.layout.parent]}, self.tree.anchor, self.layout.resolver,
                       {"infra-host-ttl": 30, "discard-timeout": 0})

    def write(self) -> dict[str, Any]:
        """Writes all that the servers need at their first start, and returns the description."""
        for provider in self.providers.values():
            _join_private_network(provider)
        for agent in (self.receiver, *self.auditors.values()):
            _serve_http(agent, agent.address)
        for server in self.site.servers:
            if isinstance(server, Agent):
                anchor = self.tree.trust_anchor_file
                server.config["resolver"]["trust-anchor-file"] = server.write_file(anchor.name, anchor.read_text())
            server.write_config()
        self.tree.parent.edit_file(self.receiver.zone, add=self.receiver.records())
        intent = encode_intent(configs.intent_records(self.layout))
        self.owner.edit_file(ZONE, add=[f"@ {self.layout.ttl} {record}" for record in intent])
        description = self.description()
        # Every nameserver holds the site's key. These must not get the one that changes the parent's zones.
        for nameserver in (self.owner, *(provider.nameserver for provider in self.providers.values())):
            self.site.key = Key(self.site.key.name)
            nameserver.write_config()
        return description


class Volumes:
    """`path` has a folder for each server, and one for the console."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._description = path / "console/testbed.json"
        self._unfinished = path / "console/unfinished"

    def read_description(self) -> dict[str, Any]:
        return dict(json.loads(self._description.read_text()))

    def set_up(self, prefix: str) -> bool:
        """Fills them, unless that has been done. Tells whether it did."""
        layout = container_layout(prefix)
        if self._unfinished.exists():
            self._clear()
        if any(self._path.glob("*/*")):
            self._check_whole(layout)
            return False
        self._unfinished.touch()
        site = _MountedSite(self._path, layout.parent.port)
        site.networks = [f"{prefix}.0.0/16"]
        self._description.touch(mode=0o600)
        self._description.write_text(json.dumps(_UnstartedTestbed(site, layout).write(), indent=2) + "\n")
        self._unfinished.unlink()
        return True

    def _clear(self) -> None:
        for path in [*sorted(set(self._path.glob("*/*")) - {self._unfinished}), self._unfinished]:
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()

    def _check_whole(self, layout: Layout) -> None:
        advice = "To start afresh: docker compose down --volumes"
        for folder in sorted(self._path.iterdir()):
            if not any(folder.iterdir()):
                raise RigError(f"the volume {folder.name} is empty, but others are in use. {advice}")
        was = self.read_description()["parent"]["address"]
        if was != layout.parent.host:
            raise RigError(f"the volumes were set up with HSYNC_NET={was.rsplit('.', 2)[0]}. {advice}")
