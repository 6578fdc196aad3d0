"""What the strictest validator says of one DS, one DNSKEY and one other RRset.

It wants every algorithm of the DS RRset to work, since a resolver may know only that one.
"""

import functools
from typing import Any

import dns.dnssec
import dns.exception
import dns.rdataset

from .answers import Answer

_ZONE_KEY = 256
_DIGESTS = {1: "SHA1", 2: "SHA256", 4: "SHA384"}


@functools.lru_cache(maxsize=20000)
def _verified(answer: Answer, keys: Answer) -> list[tuple[Any, Any]]:
    """Each signature of `answer` that one of `keys` made, with that key. Dates are left to the caller."""
    return [(signature, key) for signature in answer.signatures for key in keys.records
            if key.flags & _ZONE_KEY and _verifies(answer, signature, keys.name, key)]


@functools.lru_cache(maxsize=20000)
def _verifies(answer: Answer, signature: Any, zone: Any, key: Any) -> bool:
    try:
        dns.dnssec.validate_rrsig((answer.name, answer.records), signature,  # type: ignore[no-untyped-call]
                                  {zone: dns.rdataset.from_rdata(0, key)}, now=signature.inception)
    except dns.exception.DNSException:
        return False
    return True


@functools.lru_cache(maxsize=1000)
def _entry_points(ds: Answer, keys: Answer) -> list[Any]:
    return [key for key in keys.records for each in ds.records if each.digest_type in _DIGESTS
            and dns.dnssec.make_ds(ds.name, key, _DIGESTS[each.digest_type], validating=True) == each]


def _signers(answer: Answer, keys: Answer, served: float) -> list[Any]:
    return [key for signature, key in _verified(answer, keys)
            if signature.inception <= served <= signature.expiration]


def _lacking(ds: Answer, signers: list[Any]) -> int | None:
    return min({each.algorithm for each in ds.records} - {key.algorithm for key in signers}, default=None)


def keys_fault(ds: Answer, keys: Answer, served: float) -> str | None:
    """`served` is when `keys` was served. A cache drops what expires while it holds it."""
    trusted = [key for key in _signers(keys, keys, served) if any(key is each for each in _entry_points(ds, keys))]
    if (algorithm := _lacking(ds, trusted)) is not None:
        return f"{keys} does not validate with {ds}, for algorithm {algorithm:d}"
    return None


def data_fault(ds: Answer, keys: Answer, data: Answer, served: float) -> str | None:
    """`served` is when `data` was served."""
    if data.flaw:
        return f"the denials from {data.source} do not validate: {data.flaw}"
    if (algorithm := _lacking(ds, _signers(data, keys, served))) is not None:
        return f"{data} does not validate with {keys}, for algorithm {algorithm:d}"
    return None
