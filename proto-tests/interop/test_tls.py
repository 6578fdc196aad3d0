"""Transfers over TLS (RFC 9103). BIND does both directions and NSD takes zones in; Knot 3.2 has neither."""

import socket
import ssl

import dns.rcode
import pytest

from lab.certificate import Certificate
from rig import Address, Bind, Combiner, Knot, Nsd, Remote, Signer, zone_text

ZONE = "example.test."
TEXT = zone_text(ZONE, *(f"host{n} TXT record-{n}" for n in range(3000)))


@pytest.fixture
def ca(lab):
    return Certificate(lab, "ca.test")


def tls_remote(server, key, options):
    return Remote(server.name, Address(server.address.host, server.site.tls_port), key, options)


def serving_combiner(lab, certificate, owner, secondary):
    combiner = Combiner(lab, "combiner", {"identity": "agent.fox.test.", "tls": certificate.config})
    combiner.config["listen-tls"] = [Address(combiner.address.host, lab.tls_port)]
    combiner.config["zones"] = [{"domain": ZONE, "primaries": [owner], "secondaries": [secondary]}]
    owner.primary(ZONE, TEXT, secondaries=[combiner]).start()
    combiner.start().wait_serial(ZONE)
    return combiner


@pytest.mark.interop(tls_primary="BIND")
def test_from_bind_with_a_pinned_key_or_a_ca(lab, ca):
    certificate = Certificate(lab, "owner.test", ca)
    owner = Bind(lab, "owner", extra=f'tls ours {{ cert-file "{certificate.file}"; '
                                     f'key-file "{certificate.key_file}"; }};')
    owner.options = f"listen-on port {lab.tls_port} tls ours {{ {owner.address.host}; }};"
    combiner = Combiner(lab, "combiner", {"identity": "agent.fox.test."})
    owner.primary(ZONE, TEXT, secondaries=[combiner]).start()

    def trust(options):
        remote = tls_remote(owner, lab.key, {"tls": True, **options})
        combiner.config["zones"] = [{"domain": ZONE, "primaries": [remote]}]

    trust({})
    assert "needs cert-key or cert-hostname" in combiner.check().stderr
    for options, reason in [({"cert-key": ca.pin}, f"has the key {certificate.pin}"),
                            ({"cert-hostname": "other.test", "ca-file": ca.file}, "not valid for other.test"),
                            ({"cert-hostname": "owner.test", "ca-file": Certificate(lab, "rogue.test").file},
                             "issuer is unknown")]:
        trust(options)
        combiner.restart().wait_status(ZONE, lambda status: reason in (status["problem"] or ""))
        assert combiner.query(ZONE, "SOA").rcode() == dns.rcode.SERVFAIL

    trust({"cert-key": [ca.pin, certificate.pin]})
    combiner.reload()
    combiner.wait_serial(ZONE)
    trust({"cert-hostname": "owner.test.", "ca-file": ca.file})
    combiner.reload()
    combiner.wait_serial(ZONE, owner.edit(ZONE, add=["new TXT x"]))
    assert "IXFR from owner" in combiner.log()


@pytest.mark.parametrize("kind", [Bind, Nsd])
@pytest.mark.interop(tls_secondary="kind")
def test_to_a_secondary_that_must_use_tls(lab, ca, kind):
    owner, public = Knot(lab, "owner"), kind(lab, "public")
    certificate = Certificate(lab, "combiner.test", ca)
    combiner = serving_combiner(lab, certificate, owner, public.remote(lab.key, {"tls": True}))
    assert certificate.pin in combiner.log()
    if kind is Bind:
        public.extra = f'tls up {{ ca-file "{ca.file}"; remote-hostname "combiner.test"; }};'
    else:
        public.options = f'tls-cert-bundle: "{ca.file}"'
        public.extra = "tls-auth:\n    name: up\n    auth-domain-name: combiner.test"
    upstream = tls_remote(combiner, lab.key, {"tls" if kind is Bind else "tls-auth": "up"})
    public.secondary(ZONE, [upstream]).start().wait_serial(ZONE)
    public.wait_serial(ZONE, owner.edit(ZONE, add=["new TXT x"]))
    # NSD breaks off a transfer when it loads a new version.
    lab.wait_for(lambda: public.axfr(ZONE) == owner.axfr(ZONE), "the same zone at the secondary")
    combiner.wait_log("IXFR to .* over TLS")
    assert combiner.client(lab.key, public.address.host).query(ZONE, "AXFR").rcode() == dns.rcode.REFUSED


def test_mutual_tls_between_our_daemons_needs_the_right_certificate_and_tls_1_3(lab, ca):
    ours, theirs = Certificate(lab, "combiner.test", ca), Certificate(lab, "signer.test", ca)
    signer = Signer(lab, "signer")
    combiner = serving_combiner(lab, ours, Knot(lab, "owner"),
                                signer.remote(None, {"tls": True, "cert-key": theirs.pin}))
    upstream = tls_remote(combiner, None, {"tls": True, "cert-key": ours.pin})
    signer.config["zones"] = [{"domain": ZONE, "primaries": [upstream]}]
    for shown, reason in [({}, "showed no certificate"), (ours.config, "not in cert-key")]:
        signer.config["tls"] = shown
        signer.restart().wait_status(ZONE, lambda status: reason in (status["problem"] or ""))
    signer.config["tls"] = theirs.config
    signer.reload()
    signer.wait_status(ZONE, lambda status: status["state"] == "serving")

    context = ssl.create_default_context(cafile=ca.file)
    context.maximum_version = ssl.TLSVersion.TLSv1_2
    with socket.create_connection((combiner.address.host, lab.tls_port), 10) as connection, pytest.raises(OSError):
        context.wrap_socket(connection, server_hostname="combiner.test")
