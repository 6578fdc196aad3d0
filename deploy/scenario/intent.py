"""The owner's HSYNC and HSYNCPARAM records, as something to edit."""

import json
from dataclasses import dataclass, field
from typing import Iterable, Self

from rig import Client
from rig.programs import hsync_program, run

from .layout import ZONE

_TYPES = ("TYPE65285", "TYPE65286")
_ROLES = ("servers", "signers", "auditors")
_FLAGS = ("pubkey", "pubcds")


def _intent_command(*words: str, records: Iterable[str], check: bool = True) -> str:
    text = "".join(f"{record}\n" for record in records)
    return run([hsync_program("hsync-agent"), "intent", *words], stdin=text, check=check).stdout


def encode_intent(records: Iterable[str]) -> list[str]:
    """From "HSYNC ..." and "HSYNCPARAM ..." to the generic form, which BIND takes."""
    return _intent_command("encode", records=records).splitlines()


def publish_intent(owner: Client, records: Iterable[str], ttl: int) -> None:
    """Replaces the owner's HSYNC and HSYNCPARAM records by one UPDATE."""
    owner.update(ZONE, remove=[f"@ {rdtype}" for rdtype in _TYPES],
                 add=[f"@ {ttl} {record}" for record in encode_intent(records)])


@dataclass
class Intent:
    #: Each provider's Upstream, or ".", by label.
    upstreams: dict[str, str] = field(default_factory=dict)
    #: The keys of HSYNCPARAM. A flag's value is "on".
    parameters: dict[str, str] = field(default_factory=dict)

    @classmethod
    def published(cls, owner: Client) -> Self:
        generic = [f"@ {rdtype} {rdata}" for rdtype in _TYPES for rdata in sorted(owner.values(ZONE, rdtype))]
        intent = cls()
        for record in json.loads(_intent_command("decode", "--json", records=generic))["records"] if generic else []:
            words = record["rdata"].split()
            if record["type"] == "HSYNC":
                intent.upstreams[words[0]] = words[-1]
            else:
                pairs = (word.partition("=") for word in words)
                intent.parameters = {key: value.strip('"') if equals else "on" for key, equals, value in pairs}
        return intent

    def labels(self, role: str) -> list[str]:
        return [label for label in self.parameters.get(role, "").split(",") if label]

    def change(self, key: str, value: str) -> None:
        """An empty value, or "off", takes the key out. A label that gets a role also gets an HSYNC record."""
        self.parameters[key] = value
        if value in ("", "off"):
            del self.parameters[key]
        for label in self.labels(key) if key in _ROLES else ():
            self.upstreams.setdefault(label, ".")

    def drop(self, label: str) -> None:
        """Takes out a provider's HSYNC record, and every mention of it."""
        self.upstreams = {each: "." if upstream == label else upstream
                          for each, upstream in self.upstreams.items() if each != label}
        for role in _ROLES:
            self.change(role, ",".join(each for each in self.labels(role) if each != label))

    def records(self) -> list[str]:
        words = [key if key in _FLAGS and value == "on" else f'{key}="{value}"'
                 for key, value in self.parameters.items()]
        return [*(f"HSYNC {label} agent.{label}.test. {upstream}" for label, upstream in self.upstreams.items()),
                "HSYNCPARAM " + (" ".join(words) or 'servers=""')]

    def errors(self) -> list[str]:
        report = json.loads(_intent_command("check", "--json", records=self.records(), check=False))
        return [error["message"] for error in report["errors"]]

    def explanation(self) -> str:
        return _intent_command("check", records=self.records(), check=False)
