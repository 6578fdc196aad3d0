"""Two providers whose configurations `hsync-agent setup` wrote, with BIND and Knot on the lines that it printed."""

import re
from dataclasses import dataclass

import yaml

from rig import Address, Bind, Hierarchy, Knot, Server, ds_set, zone_text
from rig.programs import hsync_program, run
from scenario.intent import encode_intent

ZONE = "customer.test."
DAEMONS = ("combiner", "signer", "agent")
SOFTWARE = {"bind": Bind, "knot": Knot}


@dataclass
class Lines:
    """What is printed for one server."""

    top_level: str
    in_zone: str


def printed_lines(text):
    """In the order of nameservers, own primary, customers."""
    parts = re.findall(r"^# ==== On .*\n((?:(?!# ====).*\n)*)", text, re.MULTILINE)
    return [Lines(*[*re.split(r"^# ---- .*\n", part, flags=re.MULTILINE), ""][:2]) for part in parts]


class Host:
    """A provider's machine: here a folder, with the programs that were built."""

    def __init__(self, folder):
        self.config_folder = folder / "etc"
        self.setup_options = ["--dir", self.config_folder, "--storage", folder / "var"]

    def command(self, daemon, *words):
        config = [] if words[0] == "setup" else ["-c", self.config_folder / f"{daemon}.yaml"]
        return [hsync_program(f"hsync-{daemon}"), *words, *config]

    def read(self, name):
        return (self.config_folder / name).read_text()

    def write(self, name, text):
        (self.config_folder / name).write_text(text)


class HostedDaemon(Server):
    config_name = "unused"

    def __init__(self, lab, name, address, command):
        super().__init__(lab, name, address)
        self.words = command

    def config_text(self):
        return ""

    def _command(self):
        return self.words

    def _is_ready(self):
        return " is ready" in self.log()


class SetUpProvider:
    """One server is both its nameserver and the primary of its own zone."""

    def __init__(self, lab, label, software, host, owner, resolver):
        self.lab, self.label, self.software, self.host = lab, label, software, host
        self.domain = f"{label}.test."
        self.address = lab.new_address()
        self.server = SOFTWARE[software](lab, f"{label}-{software}")
        self.server.key = None
        at = self.server.address
        self.printed = self.run(
            "agent", "setup", f"agent.{self.domain}", "--address", self.address, "--software", software,
            "--nameserver", f"ns1.{self.domain}={at}", "--primary", f"{self.domain}={at}",
            "--customer", f"{ZONE}={owner}", "--resolver", resolver, *host.setup_options).stdout

    def run(self, daemon, *words, check=True):
        return run(self.host.command(daemon, *words), check=check)

    def start_server(self, tree):
        nameserver, primary, _ = printed_lines(self.printed)
        if self.software == "bind":
            self.server.extra = nameserver.top_level + primary.top_level
            signing = "dnssec-policy default;\n"
        else:
            self.server.extra = f'{nameserver.top_level}    storage: "{self.server.folder}"\n{primary.top_level}'
            signing = "dnssec-signing: on\n"
        name = f"ns1.{self.domain}"
        text = zone_text(self.domain, f"ns1 A {self.server.address.host}", ttl=2, nameservers=[name])
        self.server.primary(self.domain, text, ixfr=False, extra=signing + primary.in_zone).start()
        tree.delegate(self.domain, {name: self.server.address})
        tree.set_ds(self.domain, self.lab.wait_for(lambda: ds_set(self.server, self.domain), "the zone's keys"))

    def start_daemons(self, tree):
        """Only what a private tree and a short test need is changed: the trust anchor, a port, and the times."""
        self.host.write("root.ds", tree.trust_anchor_file.read_text())
        agent, signer = (yaml.safe_load(self.host.read(f"{daemon}.yaml")) for daemon in ("agent", "signer"))
        agent["resolver"]["trust-anchor-file"] = "root.ds"
        agent["discovery"]["ttl"] = "2s"
        agent["survey"] = {"port": self.lab.port, "interval": "1s", "margin": "500ms", "parent-margin": "500ms"}
        agent["timers"] = {"beat": "2s", "discovery-retry": "1s", "retry": "1s"}
        signer["policies"][0]["dnskey-ttl"] = "2s"
        self.host.write("agent.yaml", yaml.safe_dump(agent))
        self.host.write("signer.yaml", yaml.safe_dump(signer))
        for offset, daemon in enumerate(DAEMONS):
            HostedDaemon(self.lab, f"{self.label}-{daemon}", Address(self.address.host, self.address.port + offset),
                         self.host.command(daemon, "run")).start()

    def wanted_ds(self):
        zone = yaml.safe_load(self.run("agent", "status", ZONE, "--json").stdout)["zones"][0]
        return sorted(" ".join(text.lower().split()[-4:]) for text in zone["ds"])


def _merged_bind_lines(lines):
    """BIND takes each statement once, so the providers' lists are joined."""
    lists = "".join(f"{name} {{ {' '.join(re.findall(rf'{name} {{ (.*) }};', lines))} }};\n"
                    for name in ("also-notify", "allow-transfer"))
    return lists + re.search("notify-source .*", lines)[0]


class SetUpScene:
    """fox has Knot, and hare has BIND."""

    def __init__(self, lab, hosts, owner_software):
        self.lab = lab
        self.tree = Hierarchy(lab)
        self.owner = SOFTWARE[owner_software](lab, "owner")
        resolver = lab.new_address()
        self.providers = [SetUpProvider(lab, label, software, host, self.owner.address, resolver)
                          for label, software, host in zip(("fox", "hare"), ("knot", "bind"), hosts)]
        self._start_owner([printed_lines(each.host.read(f"for-{owner_software}.txt"))[2] for each in self.providers])
        self.tree.delegate(ZONE, {f"ns1.{each.domain}": None for each in self.providers})
        for provider in self.providers:
            provider.start_server(self.tree)
        self.resolver = self.tree.resolver(address=resolver)
        for provider in self.providers:
            provider.start_daemons(self.tree)

    def owner_zone(self, serial):
        """Its refresh time is a day, so only NOTIFY can bring a change."""
        intent = encode_intent([*(f"HSYNC {each.label} agent.{each.domain} ." for each in self.providers),
                                'HSYNCPARAM servers="fox,hare" signers="fox,hare"'])
        return "\n".join([f"$ORIGIN {ZONE}", "$TTL 2", f"@ SOA ns1.fox.test. hostmaster {serial} 1d 1 2w 2",
                          *(f"@ NS ns1.{each.domain}" for each in self.providers),
                          *(f"@ {record}" for record in intent), f"www A 192.0.2.{serial}", ""])

    def _start_owner(self, lines):
        self.owner.extra = "".join(each.top_level for each in lines)
        in_zone = "".join(each.in_zone for each in lines)
        if isinstance(self.owner, Bind):
            self.owner.write_file("customer.zone", self.owner_zone(1))
            merged = _merged_bind_lines(in_zone)
            self.owner.extra += f'zone "{ZONE}" {{ type primary; file "customer.zone"; {merged} }};'
        else:
            self.owner.primary(ZONE, self.owner_zone(1), extra=in_zone)
        self.owner.start().wait_serial(ZONE)

    def edit(self, serial):
        if isinstance(self.owner, Bind):
            self.owner.write_file("customer.zone", self.owner_zone(serial))
            self.owner.control("reload", ZONE)
        else:
            self.owner.replace(ZONE, self.owner_zone(serial), serial)

    def run_main_job(self):
        """Both sign, the owner hands in the DS records, and each provider's answers validate, also after an edit."""
        def agreed_ds():
            keys = [each.server.values(ZONE, "DNSKEY") for each in self.providers]
            assert keys[0] == keys[1] and len(keys[0]) == 4, keys
            ds = ds_set(self.providers[0].server, ZONE)
            assert [each.wanted_ds() for each in self.providers] == [ds, ds]
            return ds
        self.tree.set_ds(ZONE, self.lab.wait_for(agreed_ds, "the providers to serve each other's keys", 120))
        self.resolver.wait_secure(f"www.{ZONE}", "A")

        self.edit(2)
        signers = set()
        for each in self.providers:
            each.server.wait_values(f"www.{ZONE}", "A", ["192.0.2.2"])
            self.tree.unbound({ZONE: [each.server.address]}, f"unbound-{each.label}").wait_secure(f"www.{ZONE}", "A")
            signers |= {rdata.key_tag for rrset in each.server.query(f"www.{ZONE}", "A").answer for rdata in rrset
                        if hasattr(rdata, "key_tag")}
        assert len(signers) == 2
