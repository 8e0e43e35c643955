"""Paths of an affine Volterra process, as its mean plus its response to each step's shock.

The mean has no error from the step. A Gaussian path is one convolution, done by FFT in time N log N. A square-root path
takes each step's volatility from the state at its start, and as 0 where the state is negative.
"""

import numpy as np
from scipy import fft

from .process import Process

_CHUNK = 32  # steps whose past is one matrix product
_PATHS_AT_ONCE = 32  # so that the transforms stay in the cache


class Paths:
    def __init__(self, process: Process, step: float, steps: int) -> None:
        self._process, self.step, self.steps = process, step, steps
        self.mean, response = process.mean_and_response(step, steps)
        self._response = response * process.volatility[:, None] * np.sqrt(step)
        self._length = fft.next_fast_len(2 * steps - 1, real=True)
        self._spectrum = fft.rfft(self._response, self._length)

    @property
    def sd(self) -> np.ndarray:
        """[factor, point], of a Gaussian process."""
        return np.sqrt(np.pad((self._response**2).sum(axis=1).cumsum(axis=1), ((0, 0), (1, 0))))

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return self.states(rng.standard_normal((self._process.factors, count, self.steps)))

    def states(self, shocks: np.ndarray) -> np.ndarray:
        """X[factor, path, point] from standard normal shocks[factor, path, step]."""
        states = np.repeat(self.mean[:, None], shocks.shape[1], axis=1)
        if self._process.is_square_root:
            return self._step_by_step(states, shocks)
        for first in range(0, shocks.shape[1], _PATHS_AT_ONCE):
            some = slice(first, first + _PATHS_AT_ONCE)
            spectra = fft.rfft(shocks[:, some], self._length)
            for factor, responses in enumerate(self._spectrum):
                total = spectra[0] * responses[0]
                for shock in range(1, factor + 1):
                    total += spectra[shock] * responses[shock]
                states[factor, some, 1:] += fft.irfft(total, self._length, overwrite_x=True)[:, : self.steps]
        return states

    def _step_by_step(self, states: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        states, scaled = (np.ascontiguousarray(each.transpose(0, 2, 1)) for each in (states, shocks))
        pairs = [(factor, shock) for factor in range(len(states)) for shock in range(factor + 1)]
        for first in range(0, self.steps, _CHUNK):
            chunk = np.arange(first, min(first + _CHUNK, self.steps))
            for factor, shock in pairs:
                past = self._response[factor, shock, chunk[:, None] - np.arange(first)]
                states[factor, chunk + 1] += past @ scaled[shock, :first]
            for n in chunk.tolist():
                scaled[:, n] *= np.sqrt(states[:, n].clip(0))
                for factor, shock in pairs:
                    recent = self._response[factor, shock, n - first :: -1].copy()
                    states[factor, n + 1] += recent @ scaled[shock, first : n + 1]
        return states.transpose(0, 2, 1)
