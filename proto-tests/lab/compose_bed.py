"""The Compose testbed as a project of one test. A test's own network cannot reach it, so all goes by `docker exec`."""

import contextlib
import json
import random
import secrets
import subprocess

import pytest

from rig import wait_for
from rig.programs import ROOT, run
from scenario import ZONE
from scenario.layout import container_layout

from .engine import base_image, docker

TIMEOUT = 300
_NOT_INSTALLED = 127
_BUILD_TIMEOUT = 3 * 3600


def _free_prefix():
    # Another test may remove a network meanwhile.
    networks = docker("network", "inspect", *docker("network", "ls", "-q").stdout.split(), check=False).stdout
    return random.SystemRandom().choice([f"10.{n}" for n in range(100, 200) if f'"10.{n}.' not in networks])


class ComposeBed:
    """`root` is a copy of the repository."""

    def __init__(self, root):
        self.project = f"hsynctest{secrets.token_hex(4)}"
        self._root = root
        self._base = base_image()
        if run([ROOT / "deploy/docker/compose", "version"], check=False).returncode == _NOT_INSTALLED:
            pytest.skip("the container engine has no Compose")
        self._builder = f"{self.project}-builder"
        self._prefix = _free_prefix()
        self.layout = container_layout(self._prefix)
        self._containers = {}

    def script(self, name, *words, **options):
        """Runs one of deploy/docker on this project."""
        settings = {"COMPOSE_PROJECT_NAME": self.project, "COMPOSE_FILE": self._root / "docker-compose.yml",
                    "COMPOSE_HTTP_TIMEOUT": TIMEOUT, "HSYNC_NET": self._prefix, "HSYNC_BASE": self._base,
                    "HSYNC_BUILDER": self._builder}
        return run(["env", *(f"{key}={value}" for key, value in settings.items()), self._root / "deploy/docker" / name,
                    *words], **{"timeout": TIMEOUT, **options})

    @contextlib.contextmanager
    def building_with(self, folder, place):
        """The build stage finds the content of `folder` at `place`. Afterwards all of the project is removed."""
        try:
            docker("build", "-t", self._builder, "-f", "-", folder, timeout=TIMEOUT,
                   stdin=f"FROM {self._base}\nLABEL hsync.test={self.project}\nCOPY . {place}/\n")
            yield self
        except BaseException:
            print(self.logs())
            raise
        finally:
            self._remove()

    def _remove(self):
        """Not by `down`: Docker 20.10 now and then miscounts a network's endpoints, and `down` then gives up."""
        ours = f"label=com.docker.compose.project={self.project}"
        if containers := docker("ps", "-aq", "--filter", ours).stdout.split():
            docker("rm", "--force", *containers, timeout=TIMEOUT)
        for kind in ("volume", "network"):
            if names := docker(kind, "ls", "-q", "--filter", ours).stdout.split():
                docker(kind, "rm", *names, check=kind != "network")
        if tags := docker("images", "--format", "{{.Repository}}", f"{self.project}*").stdout.split():
            docker("rmi", *tags, timeout=TIMEOUT)
        # The legacy builder leaves the build stage without a tag.
        docker("image", "prune", "--force", "--filter", f"label=hsync.test={self.project}", check=False)

    def up(self):
        """Returns when all services are healthy, with what Compose printed."""
        result = self.script("compose", "up", "--detach", timeout=_BUILD_TIMEOUT)
        self._containers = {service: each["Id"] for service, each in self.services().items()}

        def healthy():
            states = {service: each["State"] for service, each in self.services().items() if service != "setup"}
            if ended := [service for service, state in states.items() if not state["Running"]]:
                raise RuntimeError(f"these services have ended: {ended}")
            sick = [service for service, state in states.items() if state["Health"]["Status"] != "healthy"]
            assert not sick, sick
            return True
        wait_for(healthy, "all services to be healthy", TIMEOUT, interval=5)
        return result.stdout + result.stderr

    def logs(self):
        return self.script("compose", "logs", "--no-color", "--tail", 25, check=False).stdout

    def services(self):
        """What the engine knows of each one's container."""
        ids = docker("ps", "-aq", "--filter", f"label=com.docker.compose.project={self.project}").stdout.split()
        return {each["Config"]["Labels"]["com.docker.compose.service"]: each
                for each in json.loads(docker("inspect", *ids).stdout)}

    def container(self, service):
        return self._containers[service]

    def execute(self, service, *words, check=True):
        return docker("exec", self.container(service), *words, check=check)

    def dig(self, address, *words, asker="console", check=True):
        return self.execute(asker, "dig", f"@{address.host}", "-p", address.port, "+tries=1", *words, check=check)

    def status(self, service):
        """Of the zone."""
        program = f"hsync-{service.partition('-')[2]}"
        result = self.execute(service, program, "status", ZONE, "--json", "-c", "config.yaml")
        return json.loads(result.stdout)["zones"][0]

    @contextlib.contextmanager
    def console(self, log, *words):
        """Runs `testbed WORDS` in the background, and gives its process."""
        with open(log, "w") as output:
            process = subprocess.Popen(["docker", "exec", self.container("console"), "testbed", *words],
                                       stdin=subprocess.DEVNULL, stdout=output, stderr=output)
        try:
            yield process
        finally:
            process.kill()
            process.wait()
            print(log.read_text())
