"""Gathering several results in one pass through the scenarios."""

import operator
import threading
from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

from ...inference.execution.scenario_blocks import Block


class Follower(Protocol):
    def advance(self, q: Any) -> None: ...


_Follower = TypeVar("_Follower", bound=Follower)
_Result = TypeVar("_Result")


class Collector(Generic[_Follower, _Result]):
    """For each block, `start` makes something to follow its years, and `finish` takes a result from that.

    The results are joined by `add` as they come, so that few are held. That is done in the blocks' order, so that the
    threads change no digit of the `total`.
    """

    total: _Result

    def __init__(
        self,
        start: Callable[[Block], _Follower],
        finish: Callable[[_Follower], _Result],
        add: Callable[[_Result, _Result], _Result] = operator.add,
    ) -> None:
        self.start, self._finish, self._add = start, finish, add
        self._waiting, self._next, self._lock = dict[int, _Result](), 0, threading.Lock()

    def collect(self, block: Block, follower: _Follower) -> None:
        result = self._finish(follower)
        with self._lock:
            self._waiting[block.number] = result
            while self._next in self._waiting:
                part = self._waiting.pop(self._next)
                self.total = self._add(self.total, part) if self._next else part
                self._next += 1
