"""The REST transport, against curl and a scripted peer's HTTPS server."""

import contextlib
import json
import socket
import ssl

import pytest

from lab.agent_scene import FOX, HARE, ZONE
from lab.api_scene import ApiScene
from lab.crowd import is_closed
from lab.scripted_api import curl, in_chunks, make_certificate, tlsa
from rig import Address
from scenario.intent import encode_intent

HELLO = "/api/v1/hello"


@pytest.fixture(scope="module")
def shared_scene(module_lab):
    with contextlib.closing(ApiScene(module_lab)) as scene:
        scene.start(["hare", "lynx"])
        yield scene


@pytest.fixture
def scene(shared_scene):
    shared_scene.wait_transport("api")
    return shared_scene


def request(path, content):
    body = json.dumps(content).encode()
    return b"POST %s HTTP/1.1\r\nHost: fox\r\nContent-Length: %d\r\n\r\n%s" % (path.encode(), len(body), body)


def test_our_records_lead_to_our_certificate(scene):
    parent, port = scene.tree.parent, scene.address.port
    assert parent.values(f"_https._tcp.{FOX}", "URI") == {f'10 10 "https://api.agent.fox.test:{port}/api/v1/"'}
    assert parent.values(f"api.{FOX}", "SVCB") == {f'1 . port="{port}" ipv4hint="{scene.address.host}"'}
    with scene.connect(scene.api.certificate) as connection:
        assert connection.version() == "TLSv1.3"
        shown = scene.agent.write_file("shown.pem", ssl.DER_cert_to_PEM_cert(connection.getpeercert(True)))
    assert parent.values(f"_{port}._tcp.api.{FOX}", "TLSA") == {tlsa(shown)} == {tlsa(scene.pem)}
    assert tlsa(shown) in scene.agent.command("init").stdout.lower()
    assert scene.pem.stat().st_mode & 0o777 == 0o600


def test_our_messages_go_to_the_peers_endpoints(scene):
    assert scene.api.wait_for("/hello")["MyIdentity"] == FOX
    assert scene.api.wait_for("/beat")["Zones"] == [ZONE]
    scene.lab.wait_for(lambda: scene.agent.command("zone", "resync", ZONE) and any(
        each.content.get("MessageType") == "sync" for each in scene.api.posted), "a SYNC")
    assert scene.api.wait_for("/msg", lambda content: content.get("MessageType") == "sync")["OriginatorID"] == FOX
    scene.agent.command("peer", "ping", HARE)
    assert scene.api.wait_for("/sync/ping")["Nonce"]
    assert scene.api.connections < len(scene.api.posted)


def test_curl_says_hello_with_the_right_certificate_only(scene):
    status, ack = scene.post(HELLO, scene.hello())
    assert (status, ack["status"], ack["sender_id"], ack["YourIdentity"]) == (200, "ok", FOX, HARE)

    mark = len(scene.agent.log())
    stranger = make_certificate(scene.lab.folder / "stranger.pem")
    for certificate, options, reason in [(stranger, [], "matches no peer's TLSA"), (None, [], "ertificate"),
                                         (scene.api.certificate, ["--tls-max", "1.2"], "handshake failed")]:
        at = len(scene.agent.log())
        result = curl(scene.address, HELLO, scene.hello(), certificate, *options)
        assert result.returncode != 0 and result.stdout == "000"
        scene.agent.wait_log(f"refused an API connection .*{reason}", at)
    assert "API request" not in scene.agent.log()[mark:]

    other_peers = curl(scene.address, HELLO, scene.hello(), scene.apis["lynx"].certificate).stdout
    assert other_peers.endswith("403") and f"no TLSA record of {HARE}" in other_peers


def test_a_faulty_request_is_refused_with_its_cause(scene):
    for path, body, options, status, cause in [
            ("/api/v1/nothing", scene.hello(), [], 404, "no such endpoint"),
            (HELLO, scene.hello(), ["-X", "PUT"], 405, "use POST"),
            ("/api/v1/msg", scene.hello(), [], 400, f"goes to {HELLO}"),
            (HELLO, "{", [], 400, "not a JSON object"),
            (HELLO, scene.hello(YourIdentity="agent.lynx.test."), [], 403, f"we are {FOX}"),
            (HELLO, scene.hello(), ["-H", "Long: " + "x" * 9000], 400, "larger than 8192"),
            (HELLO, " " * (2 ** 20 + 1), [], 413, "larger than 1048576"),
            (HELLO, " " * (2 ** 20 + 1), ["-H", "Transfer-Encoding: chunked"], 413, "larger than 1048576")]:
        found, answer = scene.post(path, body, *options)
        assert found == status and cause in answer["error"]
    for options in (["-H", "Transfer-Encoding: chunked"], ["-H", "Expect: 100-continue"], ["--http1.0", "--no-alpn"]):
        assert scene.post(HELLO, scene.hello(Padding="x" * 200_000), *options)[1]["status"] == "ok"


def test_both_transports_feed_one_handler(scene):
    sync = scene.hare.sync(ZONE, "NS ns1.hare.test.")
    assert scene.post("/api/v1/msg", sync)[1]["status"] == "ok"
    scene.lab.wait_for(lambda: "NS ns1.hare.test." in scene.ledger(scene.combiner), "the ledger to show it")
    # As if the answer had been lost. Only that one repetition is no replay.
    assert scene.hare.send(sync).status == "ok"
    assert "replay" in scene.hare.send(sync).ack["message"]
    assert "replay" in scene.post("/api/v1/msg", sync)[1]["message"]

    later = scene.hare.sync(ZONE, "NS ns2.hare.test.")
    assert scene.hare.send(later).status == "ok"
    assert "replay" in scene.post("/api/v1/msg", later)[1]["message"]


def test_callers_that_stall_are_dropped_and_hold_nobody_up(scene):
    with contextlib.ExitStack() as stack:
        kept, halting = (stack.enter_context(scene.connect(scene.api.certificate)) for _ in range(2))
        halting.sendall(request(HELLO, scene.hello())[:-1])
        kept.sendall(b"".join(request("/api/v1/sync/ping", scene.hare.message("ping", Nonce=nonce)) for nonce in "ab"))
        answers = (json.loads(line) for line in kept.makefile("rb") if line.startswith(b"{"))
        assert [next(answers)["nonce"] for _ in range(2)] == ["a", "b"]

        silent = [stack.enter_context(socket.create_connection((scene.address.host, scene.address.port), timeout=30))
                  for _ in range(200)]
        assert scene.post(HELLO, scene.hello())[1]["status"] == "ok"
        assert all(is_closed(each) for each in [*silent, halting])
        kept.sendall(request(HELLO, scene.hello()))
        assert next(answers)["status"] == "ok"

        for _ in range(32):
            stack.enter_context(scene.connect(scene.api.certificate))
        assert is_closed(kept)


@pytest.mark.parametrize("response, note", [
    (b"", "no answer within"),
    (b"HTTP/1.1 503 Later\r\nContent-Length: 0\r\n\r\n", "HTTP status 503"),
    (b"220 mail ready\r\n", "not HTTP"),
    (b"HTTP/1.1 200 OK\r\nContent-Length: 9999999\r\n\r\n", "larger than"),
    (in_chunks(json.dumps({"MyIdentity": "agent.lynx.test.", "YourIdentity": FOX}).encode()), "a bad answer"),
], ids=["silence", "status", "garbage", "size", "sender"])
def test_a_bad_answer_means_dns_until_the_api_is_back(scene, response, note):
    scene.api.respond = lambda _: response
    try:
        heard = len(scene.hare.heard)
        scene.agent.command("peer", "ping", HARE)
        scene.hare.wait_for("ping", after=heard)
        scene.wait_transport("dns", note)
    finally:
        scene.api.respond = in_chunks
    scene.wait_transport("api")


@pytest.mark.parametrize("fault, note", [("down", "refused"), ("certificate", "does not match its TLSA"),
                                         ("version", "handshake failed")])
def test_a_server_that_cannot_be_trusted_gets_no_message(scene, fault, note):
    scene.api.stop()
    if fault != "down":
        scene.api.start(scene.pem, scene.apis["lynx"].certificate if fault == "certificate" else None,
                        ssl.TLSVersion.TLSv1_2 if fault == "version" else ssl.TLSVersion.TLSv1_3)
    scene.wait_transport("dns", note)
    posted = len(scene.api.posted)
    scene.agent.command("peer", "ping", HARE)
    assert f"Over DNS: {HARE}: its API failed" in scene.agent.command("status").stdout
    assert len(scene.api.posted) == posted
    scene.api.stop()
    scene.api.start(scene.pem)
    scene.wait_transport("api")


def test_tlsa_decides_at_each_message_and_may_stand_at_the_called_port(scene):
    api = scene.api
    with scene.connect(api.certificate) as earlier:
        scene.set_tlsa(api.tlsa_owner, "2" + tlsa(api.certificate)[1:])
        scene.wait_transport("dns", f"step 3 of 3, {api.tlsa_owner} TLSA: unusable")
        assert scene.post(HELLO, scene.hello()) == (0, None)
        earlier.sendall(request(HELLO, scene.hello()))
        assert earlier.recv(12) == b"HTTP/1.1 403"
    scene.set_tlsa(f"_{api.address.port}._tcp.{api.host}", "3 1 1 " + "00" * 32, tlsa(api.certificate, 0, 2))
    scene.wait_transport("api")
    assert scene.post(HELLO, scene.hello())[0] == 200


def test_one_agent_without_the_api_puts_the_whole_zone_on_dns(scene):
    mole, = encode_intent(["HSYNC mole agent.mole.test. ."])
    scene.owner.edit(ZONE, add=[f"@ 5 {mole}"])
    scene.wait_peer("mole", "OPERATIONAL")
    scene.wait_transport("dns", "agent.mole.test. offers no API")
    heard = len(scene.hare.heard)
    scene.agent.command("zone", "resync", ZONE)
    scene.hare.wait_for("sync", after=heard)
    scene.owner.edit(ZONE, remove=[f"@ {mole}"])
    scene.wait_transport("api")


def test_a_reload_turns_the_api_off_and_on(scene):
    settings = scene.agent.config["api"]
    for wrong, cause in [({"listen": [scene.agent.address]}, "DNS listens there"), ({"port": 1}, "api.listen"),
                         ({"listen": [Address("0.0.0.0", 443)]}, "api.addresses")]:
        scene.agent.config["api"] = wrong
        assert cause in scene.agent.check().stderr
    scene.agent.config["api"] = {"listen": [scene.api.address]}
    assert "cannot listen on" in scene.agent.reload(check=False).stderr
    assert scene.post(HELLO, scene.hello())[0] == 200

    del scene.agent.config["api"]
    scene.agent.reload()
    scene.wait_transport("dns")
    scene.tree.parent.wait_values(f"_https._tcp.{FOX}", "URI", [])
    assert scene.post(HELLO, scene.hello()) == (0, None)
    assert "api.listen" in scene.agent.command("certificate", "roll", check=False).stderr
    scene.api.stop()
    scene.agent.config["api"] = settings
    scene.agent.reload()
    scene.api.start(scene.pem)
    scene.wait_transport("api")
