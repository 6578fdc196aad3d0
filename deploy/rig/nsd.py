"""NSD."""

from .nameserver import Nameserver, ServedZone
from .programs import system_program
from .values import Remote, RigError


def _key_name(remote: Remote) -> str:
    return remote.key.name if remote.key else "NOKEY"


class Nsd(Nameserver):
    config_name = "nsd.conf"
    _reload_verb = "reconfig"

    def config_text(self) -> str:
        keys = "".join(f'key:\n    name: "{key.name}"\n    algorithm: {key.algorithm}\n    secret: "{key.secret}"\n'
                       for key in self._keys())
        addresses = "".join(f"    ip-address: {each}\n" for each in self._listening)
        # Both nsd and nsd-control run in the server's folder, whose full path may be too long for a socket.
        return f"""\
server:
{addresses}\
    username: ""
    database: ""
    pidfile: ""
    zonesdir: "{self.folder}"
    xfrdir: "{self.folder}"
    xfrdfile: ""
    zonelistfile: "zone.list"
    cookie-secret-file: "cookie.secret"
    xfrd-reload-timeout: 0
    rrl-ratelimit: 0
    rrl-size: 1
    verbosity: 2
    {self.options}
remote-control:
    control-enable: yes
    control-interface: /proc/self/cwd/nsd.sock
{keys}{self.extra}
{"".join(self._zone(zone) for zone in self.zones.values())}"""

    def _zone(self, zone: ServedZone) -> str:
        if zone.update_keys:
            raise RigError("NSD does not take UPDATE")
        lines = [f'name: "{zone.name}"', f'zonefile: "{zone.file}"', f"outgoing-interface: {self._calling_host}",
                 *(f"provide-xfr: {everyone} {self.site.key.name}" for everyone in ("0.0.0.0/0", "::0/0")),
                 *(f"provide-xfr: {remote.address.host} {_key_name(remote)}" for remote in zone.secondaries),
                 *(f"notify: {remote.address} {_key_name(remote)}" for remote in zone.notified)]
        for remote in zone.primaries:
            request = [] if zone.ixfr else ["AXFR"]
            request += [str(remote.address), _key_name(remote), *map(str, remote.options.values())]
            lines += [f"request-xfr: {' '.join(request)}",
                      f"allow-notify: {remote.address.host} {_key_name(remote)}"]
        if self.open_transfers:
            lines.append("provide-xfr: 0.0.0.0/0 NOKEY")
        if zone.ixfr:
            lines += ["store-ixfr: yes", "ixfr-size: 0", "ixfr-number: 50"]
        if zone.ixfr and not zone.primaries:
            lines.append("create-ixfr: yes")
        return "zone:\n" + "".join(f"    {line}\n" for line in [*lines, zone.extra] if line)

    def _command(self) -> list[object]:
        return [self.site.unconfined("nsd"), "-d", "-c", self.config_path]

    def _control_command(self) -> list[object]:
        return [system_program("nsd-control"), "-c", self.config_path]
