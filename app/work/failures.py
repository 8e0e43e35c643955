"""Why some work failed, in words that any client may read."""

import re

from ...mortality import InputError
from ...mortality.common.errors import with_field_names
from ..store.store import Store


def explain(error: Exception, store: Store) -> str:
    if isinstance(error, InputError):
        return re.sub(r" at \w+://\S*[^\s.]", "", with_field_names(error).replace(str(store.files.root), "the store"))
    if isinstance(error, MemoryError):
        return "The worker ran out of memory. Lower draws, or narrow windows or ages."
    return "The work failed unexpectedly. The worker's log has the cause."
