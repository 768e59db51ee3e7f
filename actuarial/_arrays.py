"""Read-only arrays, and checked conversions to them."""

from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarial.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

ROUNDING = 64 * np.finfo(np.float64).eps
"""A figure this small beside the terms that cancelled to give it is rounding, and so is zero."""

_Array = TypeVar("_Array", bound=NDArray[Any])
_Class = TypeVar("_Class", bound=type[Any])


def read_only(array: _Array) -> _Array:
    """Lock an array that the caller owns."""
    array.flags.writeable = False
    return array


def floats(values: ArrayLike, name: str, *, finite: bool = True) -> Floats:
    """Copy ``values`` into a read-only array, so that later changes to the input do no harm."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold only numbers ({error}).") from None
    if finite and not np.isfinite(array).all():
        raise InputError(f"{name} must hold only finite numbers, not NaN or infinity.")
    return read_only(array)


def ints(values: ArrayLike, name: str) -> Ints:
    """Like `floats`, for whole numbers."""
    if isinstance(values, np.ndarray) and values.dtype == np.int64:
        # One that is locked and has its own memory cannot change.
        locked = values.flags.owndata and not values.flags.writeable
        return values if locked else read_only(values.copy())
    array = floats(values, name)
    if (bad := (array != np.round(array)) | (np.abs(array) > 2**53)).any():
        raise InputError(f"{name} must hold whole numbers, not {array[bad].flat[0]:g}.")
    return read_only(array.astype(np.int64))


def added(one: Floats, other: Floats) -> Floats:
    """Their sum as a new array. The shorter counts as zeros at the end of the first axis."""
    shorter, longer = sorted((one, other), key=len)
    total = longer.copy()
    total[: len(shorter)] += shorter
    return total


def sparse(*arguments: Any) -> Any:
    """SciPy's ``csr_array``. SciPy is slow to import, so it waits until it is needed."""
    from scipy.sparse import csr_array

    return csr_array(*arguments)


def ranks(codes: Ints) -> tuple[Ints, Ints]:
    """The distinct codes, none below 0, in order; and each one's position among them."""
    if codes.max(initial=0) > 8 * len(codes):
        return np.unique(codes, return_inverse=True)
    # Counting is several times faster than sorting.
    present = np.bincount(codes) > 0
    return np.flatnonzero(present), (present.cumsum() - 1)[codes]


def group_order(groups: Ints) -> Ints:
    """A stable order of groups from 0 up. NumPy sorts narrow integers in linear time."""
    return np.argsort(groups.astype(np.min_scalar_type(groups.max(initial=0))), kind="stable")


def pairs_within(groups: Ints) -> tuple[Ints, Ints]:
    """Every ordered pair of positions that have the same group, a position with itself included."""
    order, sizes = group_order(groups), np.bincount(groups)
    counts, starts = sizes[groups], (sizes.cumsum() - sizes)[groups]
    left = np.repeat(np.arange(len(groups)), counts)
    return left, order[np.arange(len(left)) + np.repeat(starts - counts.cumsum() + counts, counts)]


def symmetric_root(covariance: Floats, rounding: float) -> Floats:
    """It is unique, and exists when the matrix is singular. Variances within rounding are zero."""
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray((axes * np.sqrt(np.where(sizes > rounding, sizes, 0))) @ axes.T)


def keeps_read_only(cls: _Class) -> _Class:
    """Make an attrs class lock its arrays again when unpickled, as NumPy does not."""
    restore = cls.__setstate__

    def __setstate__(self: Any, state: Any) -> None:
        restore(self, state)
        for field in attrs.fields(type(self)):
            if isinstance(value := getattr(self, field.name), np.ndarray):
                read_only(value)

    cls.__setstate__ = __setstate__
    return cls
