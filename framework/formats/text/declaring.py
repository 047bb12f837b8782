"""Declaring the variables of the formats that number them."""

from functools import cache

import numpy as np

from ...base import limits
from ...base.arrays import Ints, objects
from ...base.exact import MACHINE
from ...model.domains import Domain
from ...model.model import Model, internals
from .numbers import Numbers


def numbered_model(first_label: int, sizes: Ints, lowest: Ints | int = 0) -> Model:
    """A model whose variables have consecutive labels, and each `size` consecutive values from its `lowest`."""
    model, lows = Model(), np.broadcast_to(lowest, sizes.shape)
    internals(model).variables.declare(range(first_label, first_label + len(sizes)), ())
    # The domains are put in afterwards, because a declaration for each run of equal ones would cost far more.
    domain = cache(lambda low, size: Domain(range(low, low + size)))
    runs = np.flatnonzero(np.diff(sizes, prepend=-1) | np.diff(lows, prepend=0))
    domains = objects([*map(domain, lows[runs].tolist(), sizes[runs].tolist())])
    internals(model).variables.domains[:] = domains.repeat(np.diff(runs, append=len(sizes))).tolist()
    internals(model).variables.sizes[:] = sizes
    return model


def domain_sizes(numbers: Numbers, count_at: int, first: int) -> Ints:
    """The list of domain sizes that begins at `first`, and whose length stands at `count_at`."""
    count = numbers.count(count_at, "the number of variables")
    if count > limits.FILE_VARIABLES:
        numbers.source.check_variables(count, numbers.line(count_at))
    positions = np.arange(first, min(first + count, len(numbers) + 1))
    sizes = numbers.bounded(positions, 1, MACHINE, "a domain size")
    if sizes.max(initial=0) > limits.DOMAIN_VALUES:
        cause = f"a domain has more values than the limit of {limits.DOMAIN_VALUES:,}"
        raise numbers.source.past_limit(cause, numbers.line(first + int(sizes.argmax())))
    return sizes
