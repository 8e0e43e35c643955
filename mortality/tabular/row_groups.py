"""Which rows of a table are alike."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def group_numbers(columns: Sequence[np.ndarray]) -> np.ndarray:
    """A number for each different row, from 0, in the order in which they first come."""
    group, count = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if (column != column[:1]).any():
            codes, distinct = pd.factorize(column, use_na_sentinel=False)
            group, count = group * len(distinct) + codes, count * len(distinct)
            if count > 2**36:  # the next product must not overflow
                group, count = pd.factorize(group)[0], len(group)
    return pd.factorize(group)[0]
