"""One way to use BIND, Knot and NSD, as primary or secondary."""

import os
import signal
import subprocess
import time
from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Iterable, Self

import dns.zone

from .client import Removal, parse_rrsets
from .programs import run
from .server import Server, as_remote
from .site import Site
from .values import Address, Key, Remote, absolute


def zone_text(zone: str, *records: str, serial: int = 1, ttl: int = 5,
              nameservers: Iterable[str] = ("ns.invalid.",)) -> str:
    """A zone file: an SOA with short timers, NS records, and `records` as master-file lines."""
    names = list(nameservers)
    return "\n".join([f"$ORIGIN {absolute(zone)}", f"$TTL {ttl}",
                      f"@ SOA {names[0]} hostmaster {serial} 5 1 86400 {ttl}",
                      *(f"@ NS {name}" for name in names), *records, ""])


@dataclass
class ServedZone:
    name: str
    primaries: list[Remote]
    secondaries: list[Remote]
    ixfr: bool
    notify: bool
    extra: str
    update_keys: list[Key] = field(default_factory=list)

    @property
    def file(self) -> str:
        return f"{self.name.replace('/', '_')}zone" if self.name != "." else "root.zone"

    @property
    def notified(self) -> list[Remote]:
        return self.secondaries if self.notify else []


class Nameserver(Server):
    """Declare zones with `primary` and `secondary`, then `start`; a later change needs `reload`.

    The site's key may transfer every zone. For what has no parameter, add text in the server's own syntax:
    `options` in its options or server section, `extra` at the top level, and a zone's `extra` in the zone.
    """

    def __init__(self, site: Site, name: str, address: Address | None = None, *, options: str = "",
                 extra: str = "") -> None:
        super().__init__(site, name, address)
        self.options = options
        self.extra = extra
        #: Lets anyone transfer every zone, with no key.
        self.open_transfers = False
        #: A second address to listen on, from which transfers and NOTIFY then go.
        self.private_address: Address | None = None
        self.zones: dict[str, ServedZone] = {}

    @property
    def _listening(self) -> list[Address]:
        return [self.address, self.private_address] if self.private_address else [self.address]

    @property
    def _calling_host(self) -> str:
        return (self.private_address or self.address).host

    @abstractmethod
    def _control_command(self) -> list[object]:
        """The start of a command line for rndc, knotc or nsd-control."""

    def primary(self, zone: str, text: str | None = None, *, secondaries: Iterable[Server | Remote] = (),
                ixfr: bool = True, notify: bool = True, update_keys: Iterable[Key] = (),
                extra: str = "") -> Self:
        """Serves a zone file, by default zone_text(zone). Without `ixfr` it answers IXFR with the whole zone.

        `update_keys` may change the zone by UPDATE (not in NSD); `replace` then no longer works.
        """
        served = ServedZone(absolute(zone), [], [as_remote(each) for each in secondaries], ixfr, notify, extra,
                            list(update_keys))
        self.zones[served.name] = served
        self._write_zone(served, zone_text(zone) if text is None else text)
        return self

    def secondary(self, zone: str, primaries: Iterable[Server | Remote], *,
                  secondaries: Iterable[Server | Remote] = (), ixfr: bool = True, extra: str = "") -> Self:
        """Follows a zone, and takes NOTIFY from its primaries. Without `ixfr` it asks for AXFR only."""
        self.zones[absolute(zone)] = ServedZone(absolute(zone), [as_remote(each) for each in primaries],
                                                [as_remote(each) for each in secondaries], ixfr, True, extra)
        return self

    def edit(self, zone: str, add: Iterable[str] = (), remove: Iterable[str] = ()) -> int:
        """Changes a primary zone as Client.update describes. Returns the new serial once it is served."""
        served = self.zones[absolute(zone)]
        if served.update_keys:
            self.client(served.update_keys[0]).update(zone, add, remove)
            return self.serial(zone)
        return self.edit_file(zone, add, remove)

    def edit_file(self, zone: str, add: Iterable[str] = (), remove: Iterable[str] = ()) -> int:
        """`edit` without UPDATE, which also works before the first start."""
        served = self.zones[absolute(zone)]
        content = dns.zone.from_file(str(self.folder / served.file), served.name, relativize=False)
        with content.writer() as change:
            soa = content.find_rrset(served.name, "SOA")
            change.replace(soa.name, soa.ttl, soa[0].replace(serial=(soa[0].serial + 1) % 2**32))
            for removal in (Removal.parse(text, served.name) for text in remove):
                change.delete(removal.name, *removal.rest)
            for rrset in parse_rrsets(add, served.name):
                change.add(rrset)
        serial = content.find_rrset(served.name, "SOA")[0].serial
        return self.replace(zone, content.to_text(relativize=False), serial)

    def replace(self, zone: str, text: str, serial: int) -> int:
        """Loads another zone file, whose SOA has `serial`. Returns the serial once it is served."""
        self._write_zone(self.zones[absolute(zone)], text)
        if not self.running:
            return serial
        os.kill(self.pid, signal.SIGHUP)
        return self.wait_serial(zone, serial)

    def control(self, *words: str, check: bool = True) -> subprocess.CompletedProcess[str]:
        """Runs rndc, knotc or nsd-control."""
        return run([*self._control_command(), *words], check=check, cwd=self.folder)

    def reload(self) -> None:
        """Puts changed zones and options into effect."""
        self.write_config()
        self.control(self._reload_verb)
        self.site.wait_for(self._is_ready, f"{self!r} to load its zones")

    _reload_verb = "reload"

    def _is_ready(self) -> bool:
        for zone in self.zones.values():
            if not zone.primaries:
                self.serial(zone.name)
        return super()._is_ready()

    def _write_zone(self, zone: ServedZone, text: str) -> None:
        # The file system's own stamp is so coarse that a server could take a new file for the old one.
        now = time.time_ns()
        os.utime(self.write_file(zone.file, text), ns=(now, now))

    def _remotes(self) -> list[Remote]:
        return list({remote.id: remote for zone in self.zones.values()
                     for remote in zone.primaries + zone.secondaries}.values())

    def _keys(self) -> list[Key]:
        keys = [self.site.key, *(key for zone in self.zones.values() for key in zone.update_keys),
                *(remote.key for zone in self.zones.values() for remote in zone.primaries + zone.secondaries)]
        return list({key.name: key for key in keys if key}.values())
