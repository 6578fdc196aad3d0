"""Rollovers, with real daemons under the checker. fox and hare sign, and elk serves a signer's copy."""

import pytest

from lab.watched_bed import names

TRANSPORT = "api"
AUDITED = True
SIGNERS = ("fox", "hare")


@pytest.fixture(autouse=True)
def signed(watched):
    watched.reach("fox,hare,elk", "fox,hare")


def roll(watched, *rolls):
    """Starts all the (provider, role) rollovers at once. Afterwards exactly those keys must be gone."""
    before = watched.published("elk")
    old = set().union(*((watched.ksks(label) if role != "zsk" else set()) |
                        (watched.zsks(label) if role != "ksk" else set()) for label, role in rolls))
    for label, role in rolls:
        watched.controls.roll(label, role)
    watched.wait(lambda: not old & watched.published("elk"), "the old keys to go")
    watched.settle()
    assert before & watched.published("elk") == before - old


def algorithms(watched, label):
    copy = watched.copy(label)
    return {record.algorithm for record in (*copy.keys.records, *copy.soa.signatures)}


def test_zsk_rollover(watched):
    ds = watched.ds()
    roll(watched, ("fox", "zsk"))
    assert watched.ds() == ds


def test_ksk_rollover(watched):
    roll(watched, ("hare", "ksk"))


def test_all_keys_roll_at_once(watched):
    roll(watched, *((label, role) for label in SIGNERS for role in ("zsk", "ksk")))


def test_csk_rollovers(watched):
    roll(watched, ("fox", "csk"))
    assert watched.ksks("fox") == watched.zsks("fox")
    roll(watched, ("fox", "csk"), ("hare", "ksk"), ("hare", "zsk"))
    assert watched.ksks("fox") == watched.zsks("fox")


def test_the_algorithm_rolls_once_every_signer_asks_for_it(watched):
    ds = watched.ds()
    watched.controls.set_algorithm("fox", "ed25519")
    watched.wait_reason("fox", "algorithm", "hare")
    watched.holds(lambda: watched.ds() == ds and {key.algorithm for key in watched.copy("hare").keys.records} == {13})

    watched.controls.set_algorithm("hare", "ed25519")
    watched.wait(lambda: all(algorithms(watched, label) == {15} for label in watched.providers), "Ed25519 alone")
    watched.settle()
    assert {record.algorithm for record in watched.checker.delegation.ds.records} == {15}


def test_a_newcomer_with_another_algorithm_is_held(watched):
    (group,) = algorithms(watched, "fox")
    keys, ds = watched.published("fox"), watched.ds()
    watched.controls.set_algorithm("elk", "ecdsap384sha384")
    watched.ask("fox,hare,elk", "fox,hare,elk")
    watched.wait_reason("elk", "algorithm")
    watched.holds(lambda: all(watched.published(label) == keys for label in watched.providers) and watched.ds() == ds)
    assert watched.delegated() == names(*watched.providers)
    watched.edit_arrives()

    watched.controls.set_algorithm("elk", {13: "ecdsap256sha256", 15: "ed25519"}[group])
    watched.settle()
    assert algorithms(watched, "elk") == {group}
