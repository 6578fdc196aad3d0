"""Tells whether a zone could be bogus for any resolver, from what its servers answer.

It needs only dnspython, and knows nothing of hsync: no configuration, no status and no HSYNC record.
"""

from .answers import Answer, Delegation, ZoneCopy
from .caches import Caches
from .checker import Checker, Event

__all__ = ["Answer", "Caches", "Checker", "Delegation", "Event", "ZoneCopy"]
