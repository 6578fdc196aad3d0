"""BIND 9."""

from typing import Iterable

from .nameserver import Nameserver, ServedZone
from .programs import system_program
from .values import Key, Remote


def _block(items: Iterable[str]) -> str:
    return "{ " + ("".join(f"{item}; " for item in items) or "none; ") + "}"


def _key(key: Key) -> str:
    return f'key "{key.name}" {{ algorithm {key.algorithm}; secret "{key.secret}"; }};\n'


def _target(remote: Remote) -> str:
    key = [f'key "{remote.key.name}"'] if remote.key else []
    options = [f"{name} {value}" for name, value in remote.options.items()]
    return " ".join([f"{remote.address.host} port {remote.address.port}", *key, *options])


def _caller(remote: Remote) -> str:
    return f'key "{remote.key.name}"' if remote.key else remote.address.host


class Bind(Nameserver):
    """To sign a zone, give it extra="dnssec-policy default; inline-signing yes;"."""

    config_name = "named.conf"
    threads = 1
    _role_options = "recursion no;\n    dnssec-validation no;"

    def config_text(self) -> str:
        host, port = self.address.host, self.address.port
        v6, other = ("-v6", "") if self.address.is_v6 else ("", "-v6")
        # BIND has this switch only for the whole server.
        no_ixfr = any(not zone.ixfr and not zone.primaries for zone in self.zones.values())
        return f"""\
options {{
    directory "{self.folder}";
    pid-file none;
    session-keyfile none;
    port {port};
    listen-on{v6} port {port} {_block(each.host for each in self._listening)};
    listen-on{other} {{ none; }};
    query-source{v6} address {host};
    notify-source{v6} {self._calling_host};
    transfer-source{v6} {self._calling_host};
    blackhole {_block([*(f"!{network}" for network in self.site.networks), "any"])};
    allow-query {{ any; }};
    notify explicit;
    notify-delay 0;
    min-refresh-time 1;
    min-retry-time 1;
    provide-ixfr {"no" if no_ixfr else "yes"};
    max-ixfr-ratio unlimited;
    max-records-per-type 0;
    max-types-per-name 0;
    max-cache-size 16m;
    check-names primary ignore;
    check-integrity no;
    {self._role_options}
    {self.options}
}};
{"".join(_key(key) for key in self._keys())}\
controls {{ inet {host} port {self.site.control_port} allow {{ any; }} keys {{ "{self.site.key.name}"; }}; }};
{self.extra}
{"".join(self._zone(zone) for zone in self.zones.values())}"""

    def _zone(self, zone: ServedZone) -> str:
        lines = [f"type {'secondary' if zone.primaries else 'primary'};", f'file "{zone.file}";']
        callers = [f'key "{self.site.key.name}"', *map(_caller, zone.secondaries)]
        lines.append(f"allow-transfer {_block(['any'] if self.open_transfers else callers)};")
        if zone.notified:
            lines.append(f"also-notify {_block(map(_target, zone.notified))};")
        if zone.primaries:
            lines.append(f"primaries {_block(map(_target, zone.primaries))};")
            lines.append(f"request-ixfr {'yes' if zone.ixfr else 'no'};")
        elif zone.update_keys:
            lines.append(f"allow-update {_block(f'key {key.name}' for key in zone.update_keys)};")
        elif zone.ixfr:
            lines.append("ixfr-from-differences yes;")
        body = "".join(f"    {line}\n" for line in [*lines, zone.extra] if line)
        return f'zone "{zone.name}" {{\n{body}}};\n'

    def _command(self) -> list[object]:
        preload = []
        if not self.address.is_v6:
            # LD_PRELOAD cannot hold a path with a space, which the site's folder may have.
            library = self.site.interface_library().relative_to(self.site.folder)
            preload = ["env", f"LD_PRELOAD=../{library}", f"RIG_ADDRESS={self.address.host}"]
        return [*preload, self.site.unconfined("named"), "-g", "-n", self.threads, "-c", self.config_path]

    def _control_command(self) -> list[object]:
        key_file = self.write_file("rndc.key", _key(self.site.key))
        return [system_program("rndc"), "-s", self.address.host, "-p", self.site.control_port, "-k", key_file]

    def _is_ready(self) -> bool:
        return " running\n" in self.log()[self._log_start:] and super()._is_ready()
