"""Providers join and leave, with real daemons under the checker. Each test starts where the one before it ends."""

from lab.watched_bed import names
from scenario import ZONE

TRANSPORT = "mixed"
AUDITED = True


def test_sign_an_unsigned_zone(watched):
    watched.reach("fox", "")
    assert not watched.published("fox")
    watched.reach("fox", "fox")
    assert len(watched.ds()) == 1


def test_stage_a_provider(watched):
    watched.reach("fox", "fox")
    before = str(watched.copy("fox")), str(watched.checker.delegation)
    watched.reach("fox", "fox", staged="hare")
    fox = watched.providers["fox"]
    watched.wait(lambda: fox.peer_states().get("agent.hare.test.") == "OPERATIONAL", "the introduction")
    watched.holds(lambda: (str(watched.copy("fox")), str(watched.checker.delegation)) == before, ttls=2)


def test_add_a_server(watched):
    watched.reach("fox", "fox", staged="hare")
    watched.reach("fox,hare", "fox")
    fox, hare = (watched.providers[label].nameserver for label in ("fox", "hare"))
    watched.wait(lambda: hare.axfr(ZONE) == fox.axfr(ZONE), "hare to serve fox's copy")


def test_promote_a_server(watched):
    watched.reach("fox,hare", "fox")
    keys = watched.published("fox")
    watched.reach("fox,hare", "fox,hare")
    assert watched.published("hare") > keys


def test_add_a_signer(watched):
    watched.reach("fox,hare", "fox,hare")
    watched.reach("fox,hare,elk", "fox,hare,elk")
    assert len(watched.ds()) == 3


def test_demote_a_signer(watched):
    watched.reach("fox,hare,elk", "fox,hare,elk")
    keys = watched.ksks("hare") | watched.zsks("hare")
    watched.reach("fox,hare,elk", "fox,elk")
    assert not keys & watched.published("hare")


def test_remove_a_server(watched):
    watched.reach("fox,hare,elk", "fox,elk")
    watched.reach("fox,elk", "fox,elk", staged="hare")
    assert watched.delegated() == names("fox", "elk")


def test_remove_a_signer_and_its_record_at_once(watched):
    watched.reach("fox,elk", "fox,elk", staged="hare")
    watched.reach("fox", "fox")
    assert len(watched.published("fox")) == 2


def test_replace_the_only_signer_in_one_edit(watched):
    watched.reach("fox", "fox")
    keys = watched.published("fox")
    watched.reach("elk", "elk")
    assert not keys & watched.published("elk")


def test_a_former_signer_returns_as_a_server(watched):
    watched.reach("elk", "elk")
    watched.reach("elk,fox", "elk")
    assert watched.zsks("fox") == watched.zsks("elk")


def test_unsign_a_zone(watched):
    watched.reach("elk,fox", "elk")
    watched.reach("elk,fox", "")
    for label in ("elk", "fox"):
        assert not any(answer.signatures for answer in watched.copy(label).data)


def test_sign_it_again_with_two_signers(watched):
    watched.reach("elk,fox", "")
    watched.reach("elk,fox", "elk,fox")
    assert len(watched.ds()) == 2
