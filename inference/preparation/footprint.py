"""How much memory a fit will need, so that one that would not stay within 4 GB is refused before it starts."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...mortality import InputError

MAX_STORED_BYTES = 2_000_000_000
MAX_BYTES = 4_000_000_000

# The program itself, with the address space that it reserves. NUTS adds PyMC and a compiler.
_PROGRAM_BYTES = {"gibbs": 1_100_000_000, "nuts": 2_000_000_000}


class Footprint(NamedTuple):
    """In bytes: what is `kept` of all the members, what `each` needs while it is fitted, and what gathering them needs
    at the `end`. NUTS also holds a `trace` for each step that it makes to a draw."""

    engine: str
    kept: int
    each: int
    end: int = 0
    trace: int = 0

    @property
    def peak(self) -> int:
        """With one member at a time, and no thinning."""
        return _PROGRAM_BYTES[self.engine] + self.kept + max(self.each + self.trace, self.end)

    @property
    def at_once(self) -> int:
        """How many members there is room to fit side by side."""
        return max(self._room // max(self.each + self.trace, 1), 1)

    def affordable(self, thinnings: Sequence[int]) -> list[int]:
        """The first, and those of the others that there is room for."""
        return [thinnings[0], *(thin for thin in thinnings[1:] if self.each + thin * self.trace <= self._room)]

    @property
    def _room(self) -> int:
        return MAX_BYTES - _PROGRAM_BYTES[self.engine] - self.kept


def check_memory(footprint_of: Callable[[int], Footprint], numbers_a_draw: int, draws: int) -> None:
    """Refuse so many `draws` if storing or making them takes too much, and say how many would do."""

    def fault(count: int) -> str | None:
        if (stored := 4 * numbers_a_draw * count) > MAX_STORED_BYTES:
            return f"The draws would take {stored / 1e9:.1f} GB, and the limit is {MAX_STORED_BYTES / 1e9:.0f} GB."
        if (peak := footprint_of(count).peak) > MAX_BYTES:
            needed = math.ceil(peak / 1e8) / 10
            return f"The fit would need {needed} GB of memory, and the limit is {MAX_BYTES / 1e9:.0f} GB."
        return None

    if found := fault(draws):
        most = 100 * bisect_left(range(100, draws, 100), True, key=lambda count: bool(fault(count)))
        cure = f"Lower --draws to {most:,}, or narrow" if most else "Narrow"
        raise InputError(f"{found} {cure} --windows or --ages.", options=["draws", "windows", "ages"])
