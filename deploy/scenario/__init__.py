"""The testbed: a zone owner, two providers, a parent and a resolver. deploy/testbed runs it."""

from .layout import ZONE, Layout, loopback_layout
from .testbed import Provider, StepFailed, Testbed

__all__ = ["ZONE", "Layout", "Provider", "StepFailed", "Testbed", "loopback_layout"]
