"""Transfers and NOTIFY through the combiner and the signer, with BIND, Knot, NSD and dnspython."""

import socket
import struct
import time

import dns.flags
import dns.message
import dns.query
import dns.rcode
import dns.tsig
import dns.xfr
import dns.zone
import pytest

from lab import dump_zone, verify_zone
from lab.scripted_primary import ScriptedPrimary
from rig import Address, Bind, Combiner, Key, Knot, Nsd, Remote, Signer, zone_text

ZONE = "example.test."
FILLER = [f"host{n} TXT filler" for n in range(50)]


def combiner_for(lab, primaries, secondaries=(), address=None, **options):
    zone = {"domain": ZONE, "primaries": primaries, "secondaries": [lab.probe, *secondaries], **options}
    return Combiner(lab, "combiner", {"identity": "agent.fox.test.", "zones": [zone]}, address)


def behind(lab, owner, text=None, secondaries=(), ixfr=True, **options):
    """A running combiner that has the zone from `owner`."""
    combiner = combiner_for(lab, [owner], secondaries, **options)
    owner.primary(ZONE, text, secondaries=[combiner], ixfr=ixfr).start()
    combiner.start().wait_serial(ZONE)
    return combiner


def problem_of(daemon, text):
    return daemon.wait_status(ZONE, lambda status: text in (status["problem"] or ""))


@pytest.mark.parametrize("ixfr", [True, False], ids=["ixfr", "axfr"])
@pytest.mark.parametrize("primary_kind, secondary_kind", [(Bind, Knot), (Knot, Nsd), (Nsd, Bind)])
@pytest.mark.interop(primary="primary_kind", secondary="secondary_kind")
def test_each_server_works_as_primary_and_as_secondary(lab, primary_kind, secondary_kind, ixfr):
    owner, signer, public = primary_kind(lab, "owner"), Signer(lab, "signer"), secondary_kind(lab, "public")
    signer.config["policies"] = [{"id": "default"}]
    combiner = behind(lab, owner, zone_text(ZONE, "www A 192.0.2.1", *FILLER), [signer], ixfr)
    signer.config["zones"] = [{"domain": ZONE, "primaries": [combiner], "secondaries": [lab.probe, public],
                               "policy": "default", "journal-max-depth": 100 if ixfr else 0}]
    signer.start().wait_serial(ZONE)
    public.secondary(ZONE, [signer]).start().wait_serial(ZONE)

    owner.edit(ZONE, add=["www A 192.0.2.2", "new AAAA 2001:db8::1"], remove=["www A 192.0.2.1", "host7"])
    public.wait_values(f"www.{ZONE}", "A", ["192.0.2.2"])
    lab.wait_for(lambda: public.axfr(ZONE) == signer.axfr(ZONE), "the same zone at the secondary")
    assert combiner.axfr(ZONE) == owner.axfr(ZONE)
    verify_zone(public, ZONE)
    assert ("IXFR from owner" in combiner.log()) == ixfr
    assert (f"IXFR to {public.address.host}" in signer.log()) == ixfr


def test_one_changed_record_travels_as_one_small_difference(lab):
    owner, signer = Bind(lab, "owner"), Signer(lab, "signer", {"policies": [{"id": "default"}]})
    combiner = behind(lab, owner, zone_text(ZONE, "www A 192.0.2.1", *FILLER), [signer])
    signer.config["zones"] = [{"domain": ZONE, "primaries": [combiner], "secondaries": [lab.probe],
                               "policy": "default"}]
    before = signer.start().wait_serial(ZONE)
    owner.edit(ZONE, add=["www A 192.0.2.2"], remove=["www A 192.0.2.1"])
    signer.wait_values(f"www.{ZONE}", "A", ["192.0.2.2"])

    def types(lines):
        return sorted(line.split()[3] for line in lines)
    assert types(combiner.ixfr(ZONE, 1)) == ["A"] * 2 + ["SOA"] * 4
    assert types(signer.ixfr(ZONE, before)) == ["A"] * 2 + ["RRSIG"] * 4 + ["SOA"] * 4
    assert "IXFR from combiner" in signer.log()


@pytest.mark.interop(primary="BIND")
def test_whatever_bind_serves_passes_unchanged(lab):
    owner = Bind(lab, "owner")
    combiner = behind(lab, owner, zone_text(
        ZONE, r"empty NULL \# 0", r"odd TYPE65000 \# 4 c00cc00c", r"none TYPE4242 \# 0",
        "MiXed MX 1 Mail.EXAMPLE.test.",
        r"a\.b\000c TXT odd", "old MINFO a.example.test. b.example.test.", "six A6 64 ::1 Prefix.example.test.",
        "apl APL", 'svc HTTPS 1 Svc.example.test. alpn="h2"', "*.wild 0 A 192.0.2.1", "sub NS ns.sub",
        "ns.sub A 192.0.2.2", "hidden.sub TXT occluded", "long 2147483647 TXT " + " ".join(["x" * 255] * 250)))
    assert sorted(dump_zone(combiner, ZONE).splitlines()) == sorted(dump_zone(owner, ZONE).splitlines())


@pytest.mark.parametrize("algorithm", ["hmac-sha256", "hmac-sha512", "hmac-md5"])
@pytest.mark.interop(primary="Knot", secondary=["BIND", "Knot"])
def test_tsig_chains_through_a_transfer_of_many_messages(lab, algorithm):
    key = Key("other.", algorithm=algorithm)
    owner, bind, knot = Knot(lab, "owner"), Bind(lab, "bind"), Knot(lab, "knot")
    combiner = combiner_for(lab, [owner.remote(key)], [bind.remote(key), knot.remote(key)])
    text = zone_text(ZONE, *(f"host{n} TXT record-{n}" for n in range(5000)))
    owner.primary(ZONE, text, secondaries=[combiner.remote(key)]).start()
    combiner.start().wait_serial(ZONE)
    for secondary in (bind, knot):
        secondary.secondary(ZONE, [combiner.remote(key)]).start()
        secondary.wait_values(f"host4999.{ZONE}", "TXT", ['"record-4999"'])


def test_the_journal_survives_a_kill_and_falls_back_to_axfr_beyond_its_depth(lab):
    owner = Bind(lab, "owner")
    combiner = behind(lab, owner, zone_text(ZONE, *FILLER), **{"journal-max-depth": 2})
    copies = {}
    for number in range(4):
        copies[combiner.serial(ZONE)] = combiner.axfr(ZONE)
        combiner.wait_serial(ZONE, owner.edit(ZONE, add=[f"new{number} TXT x"]))
    owner.stop()
    combiner.kill()
    combiner.start()

    assert [len(combiner.ixfr(ZONE, serial)) for serial in (2, 3, 4, 5, 6)] == [57, 8, 5, 1, 1]
    for copy in copies.values():
        key = dns.tsig.Key(lab.key.name, lab.key.secret)
        request, _ = dns.xfr.make_query(copy, keyring={key.name: key}, keyname=key.name)
        dns.query.inbound_xfr(combiner.address.host, copy, request, lab.port, timeout=10)
        assert copy == combiner.axfr(ZONE)


def test_ipv6_and_wildcard_addresses(lab):
    owner = Knot(lab, "owner", Address("::1", lab.port))
    combiner = combiner_for(lab, [owner], address=Address("127.0.0.77", lab.port + 5))
    combiner.config["listen"] = [Address("0.0.0.0", lab.port + 5), Address("::1", lab.port + 5)]
    owner.primary(ZONE, secondaries=[Remote("v6", Address("::1", lab.port + 5), lab.key)]).start()
    combiner.start().wait_serial(ZONE)
    combiner.wait_serial(ZONE, owner.edit(ZONE, add=["new TXT x"]))
    # dnspython accepts a reply only from the address that it asked.
    assert combiner.query(ZONE, "SOA", udp=True).answer[0][0].serial == 2


def test_the_next_primary_is_tried_and_a_stale_one_is_passed_over(lab):
    dead, stale, fresh = Knot(lab, "dead"), Knot(lab, "stale"), Knot(lab, "fresh")
    stale.primary(ZONE).start()
    combiner = combiner_for(lab, [dead, stale, fresh]).start()
    assert combiner.wait_serial(ZONE) == 1
    fresh.primary(ZONE, zone_text(ZONE, serial=2)).start()
    combiner.command("zone", "refresh", ZONE)
    assert combiner.wait_serial(ZONE, 2) == 2


def test_the_soa_timers_refresh_and_expire_a_zone(lab):
    def text(serial):
        return f"@ 5 SOA ns.invalid. hostmaster {serial} 1 1 3 5\n@ 5 NS ns.invalid.\n"
    owner = Knot(lab, "owner").primary(ZONE, text(1))
    combiner = combiner_for(lab, [owner]).start()
    assert combiner.query(ZONE, "SOA").rcode() == dns.rcode.SERVFAIL
    owner.start()
    combiner.wait_serial(ZONE)
    combiner.wait_serial(ZONE, owner.replace(ZONE, text(2), 2))

    owner.stop()
    combiner.wait_status(ZONE, lambda status: status["state"] == "expired" and "refused" in (status["problem"] or ""))
    assert combiner.restart().query(ZONE, "SOA").rcode() == dns.rcode.SERVFAIL
    owner.start()
    assert combiner.wait_serial(ZONE) == 2


def test_notify_is_repeated_until_a_secondary_answers(lab):
    secondary = Remote("slow", lab.new_address())
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind((secondary.address.host, lab.port))
        listener.settimeout(40)
        combiner = behind(lab, Knot(lab, "owner"), secondaries=[secondary])
        for rcode in (dns.rcode.SERVFAIL, dns.rcode.NOERROR):
            wire, sender = listener.recvfrom(512)
            notify = dns.message.from_wire(wire)
            assert (sender[0], notify.answer[0][0].serial) == (combiner.address.host, 1)
            response = dns.message.make_response(notify)
            response.set_rcode(rcode)
            listener.sendto(response.to_wire(), sender)
        combiner.wait_status(ZONE, lambda status: not any("slow" in warning for warning in status["warnings"]))
    assert "NOTIFY to slow" in combiner.log()


def test_a_serial_that_goes_back_needs_a_retransfer_and_ours_still_moves_forward(lab):
    with ScriptedPrimary(lab, ZONE) as primary:
        primary.offer(100, "www TXT new")
        combiner = combiner_for(lab, [primary.remote]).start()
        combiner.wait_serial(ZONE)
        primary.offer(7, "www TXT old")
        combiner.command("zone", "refresh", ZONE)
        problem_of(combiner, "serial 7, which is behind our 100")
        combiner.command("zone", "retransfer", ZONE)
        combiner.wait_values(f"www.{ZONE}", "TXT", ['"old"'])
        assert combiner.serial(ZONE) == 101


class TestAccess:
    @pytest.fixture(scope="class")
    def combiner(self, module_lab):
        lines = [f"big TXT {'x' * 200}{n}" for n in range(10)]
        return behind(module_lab, Knot(module_lab, "owner"), zone_text(ZONE, *lines))

    def test_a_stranger_gets_the_soa_and_nothing_else(self, combiner):
        for stranger in (combiner.client(), combiner.client(combiner.key, "127.0.0.99")):
            assert stranger.serial(ZONE) == 1
            assert stranger.notify(ZONE).rcode() == dns.rcode.REFUSED
            for name, rdtype in [(ZONE, "AXFR"), (ZONE, "NS"), ("combiner.invalid.", "AXFR"), ("other.", "SOA")]:
                assert stranger.query(name, rdtype).rcode() == dns.rcode.REFUSED

    def test_a_wrong_tsig_key_is_refused_with_its_reason(self, combiner):
        with pytest.raises(dns.tsig.PeerBadSignature):
            combiner.client(Key(combiner.key.name)).query(ZONE, "AXFR")
        with pytest.raises(dns.tsig.PeerBadKey):
            combiner.client(Key("unknown.")).query(ZONE, "AXFR")
        assert "BADSIG" in combiner.log() and combiner.key.secret not in combiner.log()

    def test_a_request_replayed_from_the_past_is_refused(self, combiner, monkeypatch):
        earlier = time.time() - 400
        monkeypatch.setattr(time, "time", lambda: earlier)
        with pytest.raises(dns.tsig.PeerBadTime):
            combiner.query(ZONE, "AXFR")

    def test_udp_answers_are_truncated_and_udp_transfers_sent_to_tcp(self, combiner):
        assert combiner.query(f"big.{ZONE}", "TXT", udp=True).flags & dns.flags.TC
        assert len(combiner.values(f"big.{ZONE}", "TXT")) == 10
        assert combiner.query(ZONE, "AXFR", udp=True).rcode() == dns.rcode.FORMERR
        request, _ = dns.xfr.make_query(dns.zone.Zone(ZONE), serial=2**32 - 1)
        assert [len(rrset) for rrset in combiner.send(request, udp=True).answer] == [1]

    def test_garbage_gets_formerr_and_a_half_closed_connection_its_answers(self, combiner):
        good = dns.message.make_query(ZONE, "SOA").to_wire()
        with socket.create_connection((combiner.address.host, combiner.address.port), 10) as connection:
            connection.sendall(b"".join(struct.pack("!H", len(wire)) + wire for wire in (b"", good[:-3], good)))
            connection.shutdown(socket.SHUT_WR)
            rcodes = [dns.query.receive_tcp(connection)[0].rcode() for _ in range(2)]
            assert (rcodes, connection.recv(1)) == ([dns.rcode.FORMERR, dns.rcode.NOERROR], b"")


class TestOddPrimaries:
    @pytest.fixture
    def pair(self, lab):
        with ScriptedPrimary(lab, ZONE) as primary:
            primary.offer(1, "www TXT one", "old TXT x")
            combiner = combiner_for(lab, [primary.remote]).start()
            combiner.wait_serial(ZONE)
            yield primary, combiner

    @staticmethod
    def notify(primary, combiner):
        assert combiner.client(combiner.key, primary.remote.address.host).notify(ZONE).rcode() == dns.rcode.NOERROR

    def test_a_bare_notify_and_a_whole_zone_one_record_to_a_message(self, pair):
        primary, combiner = pair
        primary.offer(2, "www TXT two", "a.com. A 192.0.2.1")
        primary.signed = lambda index: index % 4 == 0
        self.notify(primary, combiner)
        combiner.wait_serial(ZONE, 2)
        assert primary.requests == ["AXFR", "SOA", "IXFR"]
        assert [line.split()[3] for line in dump_zone(combiner, ZONE).splitlines()] == ["SOA", "NS", "TXT"]

    @pytest.mark.parametrize("consolidated", [True, False])
    def test_several_versions_in_one_ixfr_go_on_as_one_difference(self, pair, consolidated):
        primary, combiner = pair
        soa = primary.soa
        middle = [] if consolidated else [soa(2), "www TXT two", soa(2), "www TXT two", soa(3), soa(3)]
        primary.script = [[soa(4), soa(1), "www TXT one", *middle, soa(4), "www TXT four", soa(4)]]
        primary.serial = 4
        self.notify(primary, combiner)
        combiner.wait_serial(ZONE, 4)
        assert [line.split()[-1] for line in combiner.ixfr(ZONE, 1) if " TXT " in line] == ['"one"', '"four"']

    @pytest.mark.parametrize("fault, reason", [
        ("cut", "closed before the answer was complete"), ("garbage", "malformed DNS message"),
        ("unsigned", "last message is not signed"), ("serial", "closes with 3")])
    def test_a_broken_transfer_leaves_the_old_zone_until_a_good_one_comes(self, pair, fault, reason):
        primary, combiner = pair
        primary.offer(2, "www TXT two")
        primary.script[-1:] = {"cut": [], "garbage": [b"\x84\x00\x00\x00\x00\x09" + bytes(9)],
                               "serial": [[primary.soa(3)]]}.get(fault, primary.script[-1:])
        primary.signed = lambda index: fault != "unsigned" or index == 0
        self.notify(primary, combiner)
        problem_of(combiner, reason)
        assert (combiner.serial(ZONE), combiner.values(f"www.{ZONE}", "TXT")) == (1, {'"one"'})

        primary.signed = lambda index: True
        primary.offer(2, "www TXT two")
        combiner.wait_status(ZONE, lambda status: status["output_serial"] == 2 and status["problem"] is None)

    def test_a_stalled_transfer_times_out_and_leaves_the_old_zone(self, pair):
        primary, combiner = pair
        primary.offer(2, "www TXT two")
        primary.script.pop()
        primary.stall = True
        self.notify(primary, combiner)
        combiner.wait_log("IXFR from .* failed: no answer within")
        assert (combiner.serial(ZONE), combiner.values(f"www.{ZONE}", "TXT")) == (1, {'"one"'})

    def test_an_ixfr_that_does_not_fit_is_followed_by_axfr(self, pair):
        primary, combiner = pair
        primary.script = [[primary.soa(2), primary.soa(1), "never TXT there", primary.soa(2), primary.soa(2)]]
        primary.serial = 2
        self.notify(primary, combiner)
        combiner.wait_log("does not have; trying AXFR")
        combiner.site.wait_for(lambda: primary.requests[2:4] == ["IXFR", "AXFR"], "the fall-back")
        assert combiner.serial(ZONE) == 1


def test_a_zone_past_the_size_limit_is_refused(lab):
    owner = Knot(lab, "owner").primary(ZONE, zone_text(ZONE, *FILLER)).start()
    combiner = combiner_for(lab, [owner], **{"zone-max-size": "1K"}).start()
    assert problem_of(combiner, "limit of 1024 octets")["state"] == "waiting"


def test_zonemd_is_verified_on_input(lab):
    owner = Knot(lab, "owner")
    combiner = combiner_for(lab, [owner], **{"zonemd-verify": True})

    def digested(serial, damage=""):
        zone = dns.zone.from_text(zone_text(ZONE, serial=serial), relativize=False)
        return zone_text(ZONE, f"@ ZONEMD {zone.compute_digest(1)}", damage, serial=serial)
    owner.primary(ZONE, digested(1), secondaries=[combiner]).start()
    combiner.start().wait_serial(ZONE)
    combiner.axfr(ZONE).verify_digest()

    owner.replace(ZONE, digested(2, "extra TXT x"), 2)
    assert problem_of(combiner, "ZONEMD")["output_serial"] == 1
    owner.replace(ZONE, digested(3), 3)
    combiner.wait_status(ZONE, lambda status: status["output_serial"] == 3 and status["state"] == "serving")
