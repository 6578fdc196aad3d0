"""Runs real DNS servers and the three hsync daemons on loopback, without root. The testbed and the interop
tests are both built on it. A Site holds the servers; each is configured first and started afterwards."""

from .bind import Bind
from .client import Client
from .daemon import Agent, Combiner, Daemon, Signer
from .hierarchy import Hierarchy, UnstartedHierarchy, ds_set
from .knot import Knot
from .nameserver import Nameserver, zone_text
from .nsd import Nsd
from .receiver import Receiver
from .resolvers import BindResolver, Resolver, Unbound
from .server import Server
from .site import Site
from .values import Address, Key, Remote, RigError
from .waiting import wait_for

__all__ = [
    "Address", "Agent", "Bind", "BindResolver", "Client", "Combiner", "Daemon", "Hierarchy", "Key", "Knot",
    "Nameserver", "Nsd", "Receiver", "Remote", "Resolver", "RigError", "Server", "Signer", "Site", "Unbound",
    "UnstartedHierarchy", "ds_set", "wait_for", "zone_text",
]
