"""What the interop tests add to deploy/rig. interop/test_lab.py shows it in use."""

from .checks import dump_zone, verify_text, verify_zone
from .lab import Lab

__all__ = ["Lab", "dump_zone", "verify_text", "verify_zone"]
