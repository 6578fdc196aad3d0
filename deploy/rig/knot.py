"""Knot DNS."""

from typing import Iterable

from .nameserver import Nameserver, ServedZone
from .programs import system_program
from .values import Remote

# Both knotd and knotc run in the server's folder, whose full path may be too long for a socket.
_SOCKET = "/proc/self/cwd/knot.sock"


def _section(name: str, entries: Iterable[list[str]]) -> str:
    body = "".join("  - " + "\n    ".join(line for line in entry if line) + "\n" for entry in entries)
    return f"{name}:\n{body}" if body else ""


def _list(name: str, items: list[str]) -> str:
    return f"{name}: [{', '.join(items)}]" if items else ""


def _key(remote: Remote) -> str:
    return f"key: {remote.key.name}" if remote.key else ""


class Knot(Nameserver):
    """To sign a zone, give it extra="dnssec-signing: on".

    Extra text can name each remote by its id, and the ACLs "site", "notify-ID" and "transfer-ID".
    """

    config_name = "knot.conf"
    #: Of each kind.
    workers = 1

    def config_text(self) -> str:
        return f"""\
server:
    rundir: "{self.folder}"
    {_list("listen", [str(each) for each in self._listening])}
    udp-workers: {self.workers}
    tcp-workers: {self.workers}
    background-workers: {self.workers}
    tcp-io-timeout: 10000
    {self.options}
control:
    listen: "{_SOCKET}"
log:
  - target: stderr
    any: info
database:
    storage: "{self.folder}"
    journal-db-max-size: 512M
    catalog-db-max-size: 64M
""" + "".join([
            _section("key", ([f"id: {key.name}", f"algorithm: {key.algorithm}", f"secret: {key.secret}"]
                             for key in self._keys())),
            _section("remote", map(self._remote, self._remotes())),
            _section("acl", self._acls()),
            f"{self.extra}\n",
            _section("zone", map(self._zone, self.zones.values()))])

    def _remote(self, remote: Remote) -> list[str]:
        return [f"id: {remote.id}", f"address: {remote.address}", f"via: {self._calling_host}", _key(remote),
                *(f"{name}: {value}" for name, value in remote.options.items())]

    def _acls(self) -> Iterable[list[str]]:
        yield ["id: site", f"key: {self.site.key.name}", "action: transfer"]
        yield ["id: open", "action: transfer"]
        for remote in self._remotes():
            for action in ("notify", "transfer"):
                yield [f"id: {action}-{remote.id}", f"address: {remote.address.host}", _key(remote),
                       f"action: {action}"]
        for key in self._keys():
            yield [f"id: update-{key.name}", f"key: {key.name}", "action: update"]

    def _zone(self, zone: ServedZone) -> list[str]:
        acls = ["site", *(f"notify-{remote.id}" for remote in zone.primaries),
                *(f"transfer-{remote.id}" for remote in zone.secondaries),
                *(f"update-{key.name}" for key in zone.update_keys)]
        if self.open_transfers:
            acls.append("open")
        lines = [f'domain: "{zone.name}"', f'storage: "{self.folder}"', f'file: "{zone.file}"', _list("acl", acls),
                 _list("master", [remote.id for remote in zone.primaries]),
                 _list("notify", [remote.id for remote in zone.notified])]
        if zone.primaries:
            lines += ["journal-content: all", "zonefile-load: none", "zonefile-sync: -1"]
        elif zone.ixfr:
            lines += ["zonefile-load: difference", "zonefile-sync: -1"]
        else:
            lines += ["journal-content: none"]
        return lines + [line.strip() for line in zone.extra.splitlines()]

    def _command(self) -> list[object]:
        return [self.site.unconfined("knotd"), "-c", self.config_path]

    def _control_command(self) -> list[object]:
        return [system_program("knotc"), "-c", self.config_path]

    def _is_ready(self) -> bool:
        return "control, binding to" in self.log()[self._log_start:] and super()._is_ready()
