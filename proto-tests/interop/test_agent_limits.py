"""The limits of docs/limits.md on what agents say to each other."""

import contextlib
import json

import dns.message
import dns.opcode
import pytest

from lab import peer_wire as wire
from lab.agent_scene import HARE, ZONE
from lab.api_scene import ApiScene
from lab.crowd import Crowd, framed, is_closed, memory_cap, read_frame, start_tls

HELLO = "/api/v1/hello"


@pytest.fixture(scope="module")
def scene(module_lab):
    with contextlib.closing(ApiScene(module_lab)) as scene:
        scene.start(["hare", "lynx"])
        scene.wait_transport("api")
        yield scene


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


def test_json_depth(scene):
    with memory_cap(scene.agent, 8):
        assert scene.hare.send(scene.hello(Extra=nested(31))).status == "ok"
        answer = scene.hare.send(scene.hello(Extra=nested(32)))
        assert answer.rcode == "FORMERR" and "nested more than 32 deep" in answer.reason
        assert scene.post(HELLO, "[" * 1_000_000) == (400, {"error": "the JSON is nested more than 32 deep"})


def test_a_body_is_refused_on_its_stated_length(scene):
    for head in (b"Content-Length: 1073741824\r\n\r\n", b"Transfer-Encoding: chunked\r\n\r\n40000000\r\n"):
        with scene.connect(scene.api.certificate) as connection, memory_cap(scene.agent, 4):
            connection.sendall(b"POST /api/v1/hello HTTP/1.1\r\n" + head)
            response = connection.recv(4096)
        assert response.startswith(b"HTTP/1.1 413") and b"larger than 1048576 octets" in response


@pytest.mark.parametrize("count, size, fetched, reason", [
    (256, 60_000, 19, "larger than 1048576 octets"), (257, 1, 1, "'chunk_count' is not a whole number from 0 to 256")])
def test_pieces_past_the_limits_are_not_fetched(scene, count, size, fetched, reason):
    scene.wait_transport("api")  # So that the agent calls hare over DNS for nothing but pieces.
    before = scene.hare.connections
    with memory_cap(scene.agent, 8):
        answer = scene.hare.send(b"A" * count * size, piece_size=size)
    assert answer.rcode == "FORMERR" and reason in answer.reason
    assert fetched <= scene.hare.connections - before < fetched + 20


def test_records_in_a_contribution(scene):
    def sync(count, label="ns"):
        return scene.hare.sync(ZONE, *(f"NS {label}{n}.hare.test." for n in range(count)))

    assert scene.post("/api/v1/msg", sync(1, "kept"))[1]["status"] == "ok"
    with memory_cap(scene.agent, 12), memory_cap(scene.combiner, 4):
        assert scene.post("/api/v1/msg", sync(20_000)) == (400, {"error": "more than 4096 records"})
        ack = scene.post("/api/v1/msg", sync(1000, "n" * 30))[1]
        assert ack["status"] == "rejected" and "the limit is 49152" in ack["message"]
        assert scene.post("/api/v1/msg", sync(33))[1]["status"] == "ok"
        scene.lab.wait_for(lambda: "the limit for one type is 32 records" in scene.ledger(scene.combiner), "a verdict")
    assert "kept0.hare.test." in scene.ledger(scene.combiner)


def test_strangers_at_the_api_displace_no_peer(scene):
    stranger = scene.lab.new_address().host
    with Crowd(scene.address) as crowd, memory_cap(scene.agent, 16):
        # Its handshake has yet to begin when the flood comes.
        early = crowd.connect(scene.hare.address.host)
        stalled = crowd.stall([stranger] * 200, b"\x16\x03\x01\x40\x00" + bytes(16_000))
        assert is_closed(stalled[0])
        with start_tls(early, scene.api.certificate) as connection:
            connection.sendall(b"GET /api/v1/hello HTTP/1.1\r\n\r\n")
            assert connection.recv(12) == b"HTTP/1.1 405"


def test_a_peer_gets_through_while_forgeries_pass_the_rate(scene):
    forged = wire.seal(scene.hello(), wire.new_key(), scene.hare.other_keys[1], {"kid": HARE})

    def notify(payload):
        message = dns.message.make_query(ZONE, f"TYPE{wire.CHUNK_TYPE}", options=[wire.chunk_option(payload)])
        message.set_opcode(dns.opcode.NOTIFY)
        return framed(message.to_wire())

    stranger = scene.lab.new_address().host
    with Crowd(scene.agent.address) as crowd, memory_cap(scene.agent, 8):
        connection = crowd.connect(stranger)
        with connection.makefile("rb") as stream:
            connection.sendall(notify(forged))
            assert b"not signed by the sender's published key" in read_frame(stream)
            batch = notify(b"junk") * 299 + notify(forged)
            answers = (read_frame(stream) for _ in range(50) if not connection.sendall(batch) for _ in range(300))
            assert any(b"too many unauthenticated requests" in answer for answer in answers)
        assert scene.hare.send(scene.hello()).status == "ok"


def test_a_peer_gets_through_while_handshakes_pass_the_rate(scene):
    stranger = scene.lab.new_address().host

    def is_refused():
        """A connection that is let in gets an alert for this."""
        with Crowd(scene.address) as crowd:
            return any([is_closed(each) for each in crowd.stall([stranger] * 100, b"\x16\x03\x01\x00\x04" + bytes(4))])
    with memory_cap(scene.agent, 16):
        assert not is_refused()
        assert any(is_refused() for _ in range(100))
        assert scene.post(HELLO, scene.hello())[1]["status"] == "ok"
