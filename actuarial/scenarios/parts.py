"""Take a set apart, into the models of a mixture and the populations that stand side by side."""

from collections.abc import Callable, Iterator
from itertools import accumulate, pairwise

from actuarial._arrays import Ints
from actuarial.scenarios.contract import Futures, rows_of, unwrapped
from actuarial.scenarios.mixture import Mixture
from actuarial.scenarios.populations import OnePopulation, Populations


def mapped(futures: Futures, change: Callable[[Futures, str | None], Futures]) -> Futures:
    """The set with each of its simplest parts changed, given that part and its population."""

    def within(part: Futures, population: str | None) -> Futures:
        part = unwrapped(part)
        if isinstance(part, Mixture):
            return part.with_parts([within(each, population) for each in part.parts])
        if part.populations:
            parts = {x: within(one_population(part, x), x) for x in part.populations}
            return Populations(parts, part.groups if isinstance(part, Populations) else {})
        return change(part, population)

    return within(futures, None)


def one_population(stratum: Futures, population: str | None) -> Futures:
    if isinstance(stratum := unwrapped(stratum), Populations):
        return stratum.part(population)
    return OnePopulation(stratum, population) if population and stratum.populations else stratum


def strata(futures: Futures) -> Iterator[tuple[slice, Futures]]:
    """In order and with their rows, the sets within which all scenarios come from one model.

    So they cover and extend the same ages. Their weights are not those in the whole set.
    """
    found = list(_strata(unwrapped(futures)))
    edges = pairwise(accumulate(map(len, found), initial=0))
    return ((slice(*ends), stratum) for ends, stratum in zip(edges, found, strict=True))


def samples(futures: Futures) -> tuple[tuple[slice, Ints], ...]:
    """The rows of each stratum that is a random sample, with its independent draws."""
    return tuple((rows, x.independent_draws) for rows, x in strata(futures) if x.sampled)


def model_sizes(futures: Futures) -> tuple[int, ...]:
    """How many scenarios each part of a mixture has."""
    futures = unwrapped(futures)
    if isinstance(futures, Mixture):
        return tuple(map(len, futures.parts))
    if isinstance(futures, Populations):
        sizes = {model_sizes(part) for part in futures.parts.values()}
        if len(sizes) == 1:
            return sizes.pop()
    return (len(futures),)


def first_extended_age(stratum: Futures, population: str | None) -> int | None:
    """None if the limiting age comes straight after the oldest fitted one, or is it."""
    own = one_population(stratum, population)
    return own.oldest_fitted_age + 1 if own.oldest_fitted_age + 1 < own.limiting_age else None


def _strata(futures: Futures) -> Iterator[Futures]:
    if isinstance(futures, Mixture):
        for part in futures.parts:
            yield from _strata(part)
    elif isinstance(futures, Populations):
        # Each population can be a mixture of its own, so cut wherever any of them changes model.
        queues = {name: list(_strata(part)) for name, part in futures.parts.items()}
        while all(queues.values()):
            size, parts = min(len(queue[0]) for queue in queues.values()), {}
            for name, queue in queues.items():
                parts[name] = rows_of(stratum := queue.pop(0), slice(0, size))
                if len(stratum) > size:
                    queue.insert(0, stratum.subset(slice(size, len(stratum))))
            yield Populations(parts, futures.groups)
    else:
        yield futures
