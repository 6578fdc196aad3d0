"""Validating resolvers under a private root."""

from abc import abstractmethod
from typing import Iterable, Mapping

import dns.flags
import dns.rcode

from .bind import Bind
from .server import Server
from .site import Site
from .values import Address


class Resolver(Server):
    @abstractmethod
    def flush(self) -> None:
        """Empties the cache."""

    def security(self, name: str, rdtype: str) -> str:
        """How the answer, or the denial, validates: "secure", "insecure", or an rcode such as "SERVFAIL"."""
        response = self.query(name, rdtype)
        if response.rcode() not in (dns.rcode.NOERROR, dns.rcode.NXDOMAIN):
            return dns.rcode.to_text(response.rcode())
        return "secure" if response.flags & dns.flags.AD else "insecure"

    def wait_secure(self, name: str, rdtype: str) -> None:
        def secure() -> bool:
            found = self.security(name, rdtype)
            assert found == "secure", found
            return True
        self.site.wait_for(secure, f"{self!r} to validate {name} {rdtype}")


class BindResolver(Bind, Resolver):
    """Follows real delegations from the root: BIND can be told which port all nameservers are on."""

    _role_options = "\n    ".join([
        "recursion yes;", "allow-recursion { any; };", "dnssec-validation yes;", "servfail-ttl 0;", "prefetch 0;",
        "synth-from-dnssec no;", "empty-zones-enable no;", "trust-anchor-telemetry no;"])

    def __init__(self, site: Site, name: str, root: Address, anchor: str, address: Address | None = None) -> None:
        """`anchor` is the RDATA of the root's DS."""
        tag, algorithm, digest_type, digest = anchor.split()
        super().__init__(site, name, address, extra=(
            f'trust-anchors {{ . static-ds {tag} {algorithm} {digest_type} "{digest}"; }};\n'
            'zone "." { type hint; file "root.hints"; };'))
        self.key = None
        self.write_file("root.hints", f". 3600 NS ns.root.\nns.root. 3600 A {root.host}\n")

    def flush(self) -> None:
        self.control("flush")


class Unbound(Resolver):
    """Unbound follows delegations to port 53 only, so on any other, `stubs` names each zone's servers, "." too."""

    config_name = "unbound.conf"

    def __init__(self, site: Site, name: str, stubs: Mapping[str, Iterable[Address]], anchor: str,
                 address: Address | None = None, options: Mapping[str, object] | None = None) -> None:
        super().__init__(site, name, address)
        self.key = None
        self.stubs = {zone: list(addresses) for zone, addresses in stubs.items()}
        self.anchor = anchor
        self.options = options or {}

    def config_text(self) -> str:
        stubs = "".join(f'stub-zone:\n    name: "{zone}"\n' + "".join(f"    stub-addr: {each}\n" for each in servers)
                        for zone, servers in self.stubs.items())
        options = "".join(f"    {name}: {value}\n" for name, value in self.options.items())
        clients = "".join(f"    access-control: {network} allow\n" for network in self.site.networks)
        return f"""\
server:
    interface: {self.address}
{clients}\
    outgoing-interface: {self.address.host}
    do-ip6: no
    do-not-query-localhost: no
    username: ""
    chroot: ""
    pidfile: ""
    directory: "{self.folder}"
    use-syslog: no
    val-log-level: 2
    val-bogus-ttl: 1
    module-config: "validator iterator"
    local-zone: "test." nodefault
    trust-anchor: ". DS {self.anchor}"
    trust-anchor-signaling: no
{options}\
remote-control:
    control-enable: no
{stubs}"""

    def flush(self) -> None:
        self.restart()

    def _command(self) -> list[object]:
        return [self.site.unconfined("unbound"), "-d", "-c", self.config_path]
