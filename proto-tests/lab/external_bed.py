"""A watched testbed in which fox runs hsync's signer, and elk runs Knot or BIND in its place."""

import dataclasses
import os
from pathlib import Path

import dns.dnssec

from rig import Bind, Knot, Remote
from rig.programs import run, system_program
from scenario import ZONE, Testbed, loopback_layout
from scenario.testbed import Provider

from .watched_bed import TTL, WatchedBed

BIND_HOOK = Path(__file__).parents[2] / "deploy/hooks/bind-keys"


def key_tags(server):
    return {dns.dnssec.key_id(key) for key in server.rrset(ZONE, "DNSKEY") or ()}


class ExternalProvider(Provider):
    """An ordinary provider, with another program at its signer's address."""

    def __init__(self, ordinary, software, zone_options):
        vars(self).update(vars(ordinary))
        plan, site = self.plan, ordinary.signer.site
        site.servers.remove(ordinary.signer)
        self._unused_config = ordinary.signer.config_path
        self.signer = software(site, f"{plan.label}-{software.__name__.lower()}", plan.signer)
        self.signer.secondary(ZONE, [Remote("combiner", plan.combiner, plan.key("signer"))], extra=zone_options,
                              secondaries=[Remote("nameserver", plan.nameserver, plan.key("nameserver")),
                                           Remote("agent", plan.agent, plan.key("agent"))])
        self.settings = {"remote": self.agent.config.pop("signer"), "patience": "3s"}
        self.agent.config["external-signer"] = self.settings

    @property
    def daemons(self):
        return {"agent": self.agent, "combiner": self.combiner}

    def description(self):
        described = super().description()
        described["configs"]["signer"] = str(self._unused_config)
        return described


class ExternalBed(WatchedBed):
    def __init__(self, lab, software, zone_options):
        layout = loopback_layout(lab.port, TTL, spare=True)
        # A second BIND or Knot would only make the logs harder to tell apart.
        elk = dataclasses.replace(layout.spares[0], software="nsd")
        bed = Testbed(lab, dataclasses.replace(layout, providers=layout.providers[:1], spares=[elk]))
        self.elk = bed.everyone["elk"] = ExternalProvider(bed.everyone["elk"], software, zone_options)
        self.fox = bed.everyone["fox"]
        super().__init__(lab, bed=bed)

    def _is_signing(self, label):
        if label != "elk":
            return super()._is_signing(label)
        return self.status("elk")["signer"]["mode"] == "signing"

    def wait_concern(self, label, condition, *words):
        def raised():
            concerns = self.status(label)["concerns"]
            assert any(each["condition"] == condition and all(word in str(each) for word in words)
                       for each in concerns), concerns
            return True
        self.wait(raised, f"{label} to say what is wrong")

    def wait_step_done(self, tag):
        """Waits until elk's agent knows the key, and lists no step for it."""
        def done():
            status = self.status("elk")
            assert tag in [key["tag"] for key in status["keys"] if key["state"]], status["keys"]
            assert not [step for step in status["steps"] if step["step"].endswith(f" {tag}")], status["steps"]
            return True
        self.wait(done, f"key {tag} to be safe")


class KnotBed(ExternalBed):
    """Knot has the policy of docs/own-signer.md, with short times. `changes` overrule it."""

    def __init__(self, lab, **changes):
        super().__init__(lab, Knot, "dnssec-signing: on\ndnssec-policy: shared")
        self.set_policy(**changes)

    def set_policy(self, **changes):
        policy = {"dnskey_management": "incremental", "cds_cdnskey_publish": "none", "delete_delay": "1d",
                  "dnskey_ttl": TTL, "zone_max_ttl": TTL, "zsk_lifetime": 0, "propagation_delay": 3 * TTL,
                  "ksk_submission": "parent", **changes}
        knot = self.elk.signer
        knot.extra = f"""\
remote:
  - id: parent
    address: {self.bed.layout.parent}
submission:
  - id: parent
    parent: parent
    check-interval: 1
    parent-delay: {TTL}
policy:
  - id: shared
""" + "".join(f"    {name.replace('_', '-')}: {value}\n" for name, value in policy.items())
        if knot.running:
            knot.reload()

    def keymgr(self, *words):
        knot = self.elk.signer
        output = run([system_program("keymgr"), "-c", knot.config_path, ZONE, *words], cwd=knot.folder).stdout
        knot.control("zone-keys-load", ZONE)
        return output


class BindBed(ExternalBed):
    """BIND has the set-up of docs/own-signer.md, unless it is given other `zone_options`."""

    def __init__(self, lab, zone_options="auto-dnssec maintain; inline-signing yes;", hook=True):
        super().__init__(lab, Bind, zone_options)
        bind = self.elk.signer
        if "auto-dnssec" in zone_options:
            self.first_ksk, self.first_zsk = self.keygen("-f", "KSK"), self.keygen()
        # rndc is in sbin.
        self.elk.agent.environment["PATH"] = f"{Path(system_program('rndc')).parent}:{os.environ['PATH']}"
        if hook:
            self.elk.settings["hook"] = [BIND_HOOK, bind.folder, *map(str, bind._control_command()[1:])]

    def keygen(self, *options):
        """Returns the key's tag."""
        name = run([system_program("dnssec-keygen"), "-q", "-K", self.elk.signer.folder, "-a", "ECDSAP256SHA256",
                    "-L", TTL, *options, ZONE]).stdout
        return int(name.rpartition("+")[2])

    def settime(self, tag, *options):
        run([system_program("dnssec-settime"), *options, self.elk.signer.folder / f"K{ZONE}+013+{tag:05}"])
