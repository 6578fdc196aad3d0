"""An AgentScene in which agents also offer the API."""

import json
import socket
import ssl

from rig import Address

from .agent_scene import HARE, ZONE, AgentScene
from .scripted_api import ScriptedApi, curl


class ApiScene(AgentScene):
    """hare and lynx offer the API and share the zone with fox. mole offers DNS alone, and is not in it yet."""

    def __init__(self, lab):
        super().__init__(lab)
        self.address = Address(self.agent.address.host, lab.tls_port)
        self.pem = self.agent.storage / "api.pem"
        self.agent.config["api"] = {"listen": [self.address]}
        self.agent.config["timers"]["beat"] = "1s"
        self.apis = {label: ScriptedApi(self.add_peer(label)) for label in ("hare", "lynx")}
        self.add_peer("mole")
        for label, api in self.apis.items():
            self.tree.parent.edit(f"{label}.test.", add=api.records())
        self.hare, self.api = self.peers["hare"], self.apis["hare"]

    def before_intent(self):
        for api in self.apis.values():
            api.start(self.pem)

    def close(self):
        for api in self.apis.values():
            api.stop()
        super().close()

    def wait_transport(self, transport, note=""):
        def reached(status):
            return any(peer["identity"] == HARE and peer["transport"] == transport
                       and note in (peer["transport_note"] or "") for peer in status["peers"])
        self.agent.wait_status(None, reached)

    def post(self, path, body, *options):
        """As hare. Returns the HTTP status and the JSON."""
        result = curl(self.address, path, body, self.api.certificate, *options)
        return int(result.stdout[-3:]), json.loads(result.stdout[:-3] or "null")

    def hello(self, **members):
        return self.hare.message("hello", **{"Zone": ZONE, **members})

    def connect(self, certificate):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        context.load_cert_chain(certificate)
        return context.wrap_socket(socket.create_connection((self.address.host, self.address.port), timeout=30))

    def set_tlsa(self, owner, *rdatas):
        self.tree.parent.edit("hare.test.", remove=[f"{self.api.tlsa_owner} TLSA", f"{owner} TLSA"],
                              add=[f"{owner} 1 TLSA {rdata}" for rdata in rdatas])
