"""The three hsync daemons."""

import contextlib
import json
import re
import subprocess
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, Callable, Mapping
from urllib.parse import urlsplit

import yaml

from .programs import hsync_program, run
from .server import Server, as_remote
from .site import Site
from .values import Address, Key, Remote
from .waiting import TIMEOUT


def render_config(config: Mapping[str, Any]) -> str:
    """YAML. Each Server, Remote and Key in `config` becomes its id, and is declared under `remotes` or `keys`."""
    keys: dict[str, object] = {}
    remotes: dict[str, object] = {}

    def plain(value: object) -> Any:
        if isinstance(value, (Server, Remote)):
            remote = as_remote(value)
            key = {"key": remote.key} if remote.key else {}
            remotes[remote.id] = plain({"id": remote.id, "address": remote.address, **key, **remote.options})
            return remote.id
        if isinstance(value, Key):
            keys[value.name] = {"id": value.name, "algorithm": value.algorithm, "secret": value.secret}
            return value.name
        if isinstance(value, Mapping):
            return {name: plain(each) for name, each in value.items()}
        if isinstance(value, (list, tuple)):
            return [plain(each) for each in value]
        return str(value) if isinstance(value, (Address, Path)) else value

    document = plain(config)
    for section, declared in (("keys", keys), ("remotes", remotes)):
        written = [entry for entry in document.get(section, []) if not isinstance(entry, str)]
        if written or declared:
            document[section] = [*written, *declared.values()]
    return str(yaml.safe_dump(document, sort_keys=False))


class Daemon(Server):
    """`config` is the configuration as render_config takes it, with `listen` and `storage` filled in.

    Change it freely; `start`, `reload` and `check` write it to `config_path`.
    """

    program: str
    config_name = "config.yaml"

    def __init__(self, site: Site, name: str, config: Mapping[str, Any] | None = None,
                 address: Address | None = None) -> None:
        super().__init__(site, name, address)
        self.storage = self.folder / "storage"
        self.config: dict[str, Any] = {"listen": [self.address], "storage": self.storage, **(config or {})}
        self._http: Address | None = None

    def serve_http(self, *addresses: Address) -> None:
        """In place of the default on loopback. The first is its `url`."""
        self.config["http"] = {"listen": list(addresses)}
        self._http = addresses[0]

    def config_text(self) -> str:
        return render_config(self.config)

    def command(self, *words: object, check: bool = True, stdin: str = "") -> subprocess.CompletedProcess[str]:
        """Runs `hsync-DAEMON WORDS -c CONFIG`. With `check`, a failure raises RigError."""
        if not self.config_path.exists():
            self.write_config()
        environment = ["env", *(f"{name}={value}" for name, value in self.environment.items())]
        return run([*environment, hsync_program(self.program), *words, "-c", self.config_path], check=check,
                   stdin=stdin)

    def json(self, *words: object) -> Any:
        """What a command prints under --json."""
        return json.loads(self.command(*words, "--json").stdout)

    def status(self, zone: str | None = None) -> Any:
        """The whole status, or with `zone` that zone's entry."""
        return self.json("status", zone)["zones"][0] if zone else self.json("status")

    def wait_status(self, zone: str | None, condition: Callable[[Any], object], timeout: float = TIMEOUT) -> Any:
        """Waits until `condition` holds for status(zone), and returns that status."""
        def reached() -> Any:
            status = self.status(zone)
            assert condition(status), json.dumps(status)
            return status
        return self.site.wait_for(reached, f"a change in the status of {self!r}", timeout)

    @property
    def url(self) -> str:
        """Where it was told to listen for HTTP, or else said that it does when it last started."""
        address = self._http or re.findall(r"listening for HTTP on (\S+@\d+)", self.log()[self._log_start:])[0]
        host, port = str(address).split("@")
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

    def get(self, path: str, headers: Mapping[str, str] | None = None) -> tuple[int, str]:
        """The status and body of an HTTP response. No proxy is used."""
        with contextlib.closing(HTTPConnection(urlsplit(self.url).netloc, timeout=TIMEOUT)) as connection:
            connection.request("GET", path, headers=dict(headers or {}))
            response = connection.getresponse()
            return response.status, response.read().decode()

    def metrics(self) -> dict[str, float]:
        """The samples, by name and labels as /metrics writes them."""
        lines = [line.rpartition(" ") for line in self.get("/metrics")[1].splitlines() if not line.startswith("#")]
        return {name: float(value) for name, _, value in lines}

    def check(self) -> subprocess.CompletedProcess[str]:
        """Runs `check`, whatever comes of it."""
        self.write_config()
        return self.command("check", check=False)

    def reload(self, check: bool = True) -> subprocess.CompletedProcess[str]:
        self.write_config()
        return self.command("reload", check=check)

    def _command(self) -> list[object]:
        return [hsync_program(self.program), "run", "-c", self.config_path]

    def _is_ready(self) -> bool:
        return re.search(r"\bready\b", self.log()[self._log_start:]) is not None


class Combiner(Daemon):
    program = "hsync-combiner"


class Signer(Daemon):
    program = "hsync-signer"


class Agent(Daemon):
    program = "hsync-agent"
