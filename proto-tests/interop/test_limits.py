"""The limits of docs/limits.md that all daemons share, on a combiner."""

import socket
import struct
from urllib.parse import urlsplit

import dns.message
import dns.name
import dns.rcode
import dns.tsig
import pytest

from lab.certificate import Certificate
from lab.crowd import Crowd, framed, is_closed, many_sources, memory_cap, read_frame, start_tls
from lab.scripted_primary import ScriptedPrimary
from rig import Address, Combiner, Key, Remote

ZONE = "example.test."
APEX = dns.name.from_text(ZONE).to_wire()
LONGEST_NAME = dns.name.from_text(".".join(["a" * 63] * 3 + ["b" * 48, ZONE])).to_wire()
#: Records of 60,000 octets. Together they are far more than the kernel buffers for a client.
BULK = 200
TOO_MANY = "too many unauthenticated requests; the limit is 200 a second"


def record(owner, rdtype, rdata):
    return owner + struct.pack("!HHIH", rdtype, 1, 300, len(rdata)) + rdata


def answer_of(records):
    """A response without its ID."""
    return struct.pack("!5H", 0x8400, 0, len(records), 0, 0) + b"".join(records)


def bulky(number):
    return answer_of([record(b"\x04b%03d" % number + APEX, 65280, bytes(60_000))])


#: 65,000 octets that compression makes into 2 MB: each owner and each target is the longest name.
EXPANDING = [record(LONGEST_NAME, 12, b"\xc0\x0c"), *[record(b"\xc0\x0c", 12, b"\xc0\x0c")] * 4600]


def query(name=ZONE, rdtype="SOA", key=None):
    message = dns.message.make_query(name, rdtype, use_edns=0)
    if key:
        message.use_tsig(dns.tsig.Key(key.name, key.secret, key.algorithm))
    return message.to_wire()


def rcode_of(wire):
    return dns.rcode.to_text(wire[3] & 15)


def offer(primary, serial, messages):
    primary.script = [[primary.soa(serial), "@ NS ns.invalid."], *messages, [primary.soa(serial)]]
    primary.serial = serial


def combiner_behind(lab, primary, **options):
    """The primary has no key, so that it can send raw messages."""
    zone = {"domain": ZONE, "primaries": [Remote("primary", primary.remote.address)], "secondaries": [lab.probe]}
    return Combiner(lab, "combiner", {"identity": "agent.fox.test.", "zones": [zone | options]})


@pytest.fixture(scope="module")
def combiner(module_lab):
    with ScriptedPrimary(module_lab, ZONE) as primary:
        offer(primary, 1, [bulky(number) for number in range(BULK)])
        combiner = combiner_behind(module_lab, primary)
        combiner.config |= {"tls": Certificate(module_lab, "combiner.test").config,
                            "listen-tls": [Address(combiner.address.host, module_lab.tls_port)]}
        combiner.start().wait_serial(ZONE)
        combiner.primary_host = primary.remote.address.host
        yield combiner


@pytest.fixture
def stranger(module_lab):
    """An address that has used none of its rate."""
    return module_lab.new_address().host


@pytest.fixture
def mark(combiner):
    """Where the log stands after a restart, which renews its allowance of refusals."""
    combiner.restart().wait_serial(ZONE)
    return len(combiner.log())


class Transfer:
    """An AXFR that has begun, and goes on only when it is told to."""

    def __init__(self, crowd, key, tls=False):
        connection = crowd.connect("127.0.0.1", window=65536)
        connection = crowd.enter_context(start_tls(connection)) if tls else connection
        connection.sendall(framed(query(rdtype="AXFR", key=key)))
        self._stream = crowd.enter_context(connection.makefile("rb"))
        self._records = 0
        self._read()

    def _read(self):
        wire = read_frame(self._stream)
        assert rcode_of(wire) == "NOERROR"
        self._records += struct.unpack_from("!H", wire, 6)[0]

    def finish(self):
        while self._records < BULK + 3:
            self._read()


@pytest.mark.parametrize("message", [bulky(0), answer_of(EXPANDING)], ids=["plain", "compressed"])
def test_a_zone_of_any_size_costs_no_more_than_its_limit(lab, message):
    with ScriptedPrimary(lab, ZONE) as primary:
        offer(primary, 1, [])
        combiner = combiner_behind(lab, primary, **{"zone-max-size": "4M"}).start()
        combiner.wait_serial(ZONE)
        offer(primary, 2, [message] * 20_000)
        with memory_cap(combiner, 24):
            combiner.command("zone", "refresh", ZONE)
            combiner.wait_status(ZONE, lambda zone: "limit of 4194304 octets (zone-max-size)" in str(zone["problem"]))
        assert combiner.serial(ZONE) == 1


@pytest.mark.long
def test_five_million_delegations_fit(lab):
    tails = [*(record(b"\xc0\x0c", 2, b"\x03ns%d\x08provider\x07example\x00" % n) for n in (1, 2)),
             record(b"\xc0\x0c", 43, b"\x00\x01\x0d\x02" + bytes(32))]

    def delegations(first):
        """The first record is there for the others to point to."""
        labels = [b"\x0fcustomer%07d" % number for number in range(first, first + 250)]
        return answer_of([record(APEX, 65280, b""), *[label + tail for label in labels for tail in tails]])

    with ScriptedPrimary(lab, ZONE) as primary:
        offer(primary, 1, [delegations(first) for first in range(0, 5_000_000, 250)])
        combiner = combiner_behind(lab, primary)
        with memory_cap(combiner.start(), 2048):
            combiner.wait_serial(ZONE, timeout=1800)
        assert len(combiner.values(f"customer4999999.{ZONE}", "DS")) == 1


def test_the_largest_messages_are_answered_one_by_one(combiner, stranger):
    wire = struct.pack("!6H", 1, 0, 0, len(EXPANDING), 0, 0) + b"".join(EXPANDING)
    with Crowd(combiner.address) as crowd, memory_cap(combiner, 8):
        connection = crowd.connect(stranger)
        connection.sendall(framed(wire) * 12)
        with connection.makefile("rb") as stream:
            assert {rcode_of(read_frame(stream)) for _ in range(12)} == {"FORMERR"}


@pytest.mark.parametrize("tls", [False, True], ids=["tcp", "tls"])
def test_idle_and_slow_clients_displace_no_transfer(combiner, mark, stranger, tls):
    address = combiner.config["listen-tls"][0] if tls else combiner.address
    unfinished = b"\x16\x03\x01\x40\x00" + bytes(16_000) if tls else b"\xff\xff" + bytes(65_000)
    with Crowd(address) as crowd, memory_cap(combiner, 64):
        paused = [Transfer(crowd, combiner.key, tls) for _ in range(8)]
        patient = crowd.connect(combiner.site.new_address().host)
        crowd.stall([stranger] * 520)
        Transfer(crowd, combiner.key, tls).finish()
        combiner.wait_log(f"closed a connection from {stranger}: 512 are open", mark)
        # A flood from one address displaces only its own connections.
        patient = crowd.enter_context(start_tls(patient)) if tls else patient
        patient.sendall(framed(query()))
        assert rcode_of(patient.recv(512)[2:]) == "NOERROR"

        slow = crowd.stall(many_sources(800), unfinished)
        Transfer(crowd, combiner.key, tls).finish()
        assert is_closed(slow[0])
        paused[0].finish()


def test_a_client_that_reads_no_answers_is_dropped(combiner, mark):
    """Together they ask for 120 MB."""
    with Crowd(combiner.address) as crowd, memory_cap(combiner, 48):
        for _ in range(10):
            crowd.connect(combiner.primary_host, window=4096).sendall(framed(query(f"b000.{ZONE}", "TYPE65280")) * 200)
        combiner.wait_log(r"(too many answers are unread[\s\S]*){10}", mark)


def ask_until_refused(connection, wire):
    """The answers up to the first refusal."""
    answers = []
    with connection.makefile("rb") as stream:
        for _ in range(50):
            connection.sendall(framed(wire) * 300)
            for _ in range(300):
                answers.append(read_frame(stream))
                if rcode_of(answers[-1]) == "REFUSED":
                    return answers
    pytest.fail(f"all of {len(answers)} requests were answered")


@pytest.mark.parametrize("wire, logged", [(query(), TOO_MANY), (query(key=Key("xfr.")), "BADSIG")],
                         ids=["unsigned", "wrongly signed"])
def test_a_stranger_past_its_rate_is_refused_and_dropped(combiner, mark, stranger, wire, logged):
    with Crowd(combiner.address) as crowd, memory_cap(combiner, 4):
        connection = crowd.connect(stranger)
        *answers, refusal = ask_until_refused(connection, wire)
        assert len(answers) >= 1000 and TOO_MANY.encode() in refusal
        assert not dns.message.from_wire(refusal).had_tsig
        assert is_closed(connection)
    combiner.wait_log(f"refused a request from {stranger}.*: {logged}", mark)
    assert combiner.log()[mark:].count("refused a request") <= 100


def test_keys_remotes_and_other_strangers_get_through_a_flood(combiner, stranger):
    signed = query(key=combiner.key)
    with Crowd(combiner.address) as crowd:
        def rcodes(source, wires):
            connection = crowd.connect(source)
            connection.sendall(b"".join(map(framed, wires)))
            with connection.makefile("rb") as stream:
                return [rcode_of(read_frame(stream)) for _ in wires]
        last = rcodes(stranger, [signed, *[query()] * 3000, *[query(), signed] * 50])[-100:]
        assert "REFUSED" in last[::2] and set(last[1::2]) == {"NOERROR"}
        assert rcodes(combiner.site.new_address().host, [query()]) == ["NOERROR"]
        assert set(rcodes(combiner.primary_host, [query()] * 3000)) == {"NOERROR"}


def test_datagrams_past_the_rate_get_no_answer_and_do_not_count_against_tcp(combiner, stranger):
    unsigned, signed = query(), query(key=combiner.key)
    with socket.socket(type=socket.SOCK_DGRAM) as client, memory_cap(combiner, 4):
        client.settimeout(30)
        client.bind((stranger, 0))
        client.connect((combiner.address.host, combiner.address.port))

        def answered_of(count):
            """The signed query always gets through, and so marks the end."""
            for wire in [*[unsigned] * count, signed]:
                client.send(wire)
            return next(n for n in range(count + 1) if b"hmac-sha256" in client.recv(512))
        assert all(answered_of(100) == 100 for _ in range(10))
        assert any(answered_of(100) < 100 for _ in range(100))
    with Crowd(combiner.address) as crowd:
        assert len(ask_until_refused(crowd.connect(stranger), unsigned)) > 1000


def test_tls_handshakes_count_against_the_rate(combiner, stranger):
    with Crowd(combiner.address) as plain, Crowd(combiner.config["listen-tls"][0]) as crowd:
        ask_until_refused(plain.connect(stranger), query())
        with pytest.raises(OSError):
            for connection in crowd.stall([stranger] * 400):
                start_tls(connection).close()
        Transfer(crowd, combiner.key, tls=True).finish()


@pytest.mark.parametrize("octets", [b"", b"GET /metrics HTTP/1.1\r\nSlow: "], ids=["idle", "slow"])
def test_http_clients_that_stall_displace_no_scrape(combiner, stranger, octets):
    url = urlsplit(combiner.url)
    with Crowd(Address(url.hostname, url.port)) as crowd, Crowd(combiner.address) as secondaries, \
            memory_cap(combiner, 16):
        stalled = crowd.stall([stranger] * 100 + many_sources(100), octets)
        assert combiner.get("/healthz") == (200, "ok\n")
        Transfer(secondaries, combiner.key).finish()
        assert is_closed(stalled[0])
