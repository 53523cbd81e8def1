"""Finding where records start, when each one's length leads to the next."""

from collections.abc import Callable

import numpy as np

from pcapkit.capture.octets import Ints


def follow(start: int, guesses: Ints, ends: Ints, size_at: Callable[[int], int]) -> tuple[Ints, int]:
    """The offsets of the records from `start` on, and the offset at which the walk stopped.

    `guesses` are sorted places that hold what looks like a whole record, which would end at `ends`. A guess
    counts only once the walk lands on it, so wrong or missing guesses cost time and never change the result.
    `size_at` measures any other record, or returns 0 to stop.
    """
    run_ends = np.append(np.flatnonzero(ends[:-1] != guesses[1:]), len(guesses) - 1)
    runs: list[Ints] = []
    at = start
    while True:
        first = int(guesses.searchsorted(at))
        next_guess = int(guesses[first]) if first < len(guesses) else 1 << 62
        if at == next_guess:
            last = run_ends[run_ends.searchsorted(first)]
            runs.append(guesses[first : last + 1])
            at = int(ends[last])
            continue
        steps = []
        while at < next_guess and (size := size_at(at)):
            steps.append(at)
            at += size
        runs.append(np.array(steps, np.int64))
        if at < next_guess:
            return np.concatenate(runs), at
