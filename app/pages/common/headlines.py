"""A fit's headline figures, which take a second to calculate and are then remembered."""

import threading
from contextlib import suppress

from cachetools import LRUCache

from ....inference.options import REFERENCE_RATE
from ....mortality import InputError
from ...operations.headlines import Headline, headlines
from ...store.schemas.records import StoredFit
from .visit import Visit

_QUICK_FIT_BYTES = 50_000_000
_known: LRUCache[str, list[Headline]] = LRUCache(2000)  # by the file's checksum
_lock = threading.Lock()


def of_fit(visit: Visit, stored: StoredFit) -> list[Headline]:
    if (known := _remembered(stored)) is None:
        with visit.service.turn():
            known, _ = headlines(visit.service.fit(stored), REFERENCE_RATE)
        with _lock:
            _known[stored.sha256] = known
    return known


def if_at_hand(visit: Visit, stored: StoredFit, has_time: bool) -> list[Headline] | None:
    """A large or a damaged fit, or a busy server, must not hold up the page that shows them."""
    if has_time and stored.bytes < _QUICK_FIT_BYTES and not visit.service.lanes.quick.running:
        with suppress(InputError):
            return of_fit(visit, stored)
    return _remembered(stored)


def _remembered(stored: StoredFit) -> list[Headline] | None:
    with _lock:
        return _known.get(stored.sha256)
