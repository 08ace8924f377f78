"""Turns users' arrays, functions and engines into the records that the extension takes."""

from __future__ import annotations

import contextlib
import inspect
import io
import os
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rooks._engines import EngineSets, is_engine, is_factory
from rooks._monitor import Monitor

# A function is tried in up to so many pairs of dimensions.
PROBED_PAIRS = 32


@dataclass(frozen=True, eq=False)
class Table:
    """An array of points with the options of a `file:` sampler.

    Attributes:
        points: Shaped (N, D), (K, N, D) or (H, W, N, D). Pixel k takes set k.
        scramble: How each pixel gets points of its own. Without one, pixels that share a set get
            the same points, which biases the image.
        counts: The counts that suit it; "auto" finds them from its strata.
    """

    points: ArrayLike
    _: KW_ONLY
    scramble: Literal["none", "xor", "owen", "rotate"] = "none"
    counts: Literal["auto", "any", "whole", "powers-of-2", "powers-of-3", "powers-of-4"] = "auto"


@dataclass
class Record:
    name: str

    def __repr__(self) -> str:
        return f"<{self.name}>"


@dataclass(repr=False)
class TableRecord(Record):
    npy: bytes
    options: str


@dataclass(repr=False)
class FunctionRecord(Record):
    values: Callable[[Any, Any, int, int, int, tuple[int, int]], NDArray[np.float32]]
    is_set: bool
    pairs: int


@dataclass(repr=False)
class GeneratorRecord(Record):
    sets: Callable[[int, int, int], bytes]
    is_set: bool
    is_base_2: bool


@dataclass(repr=False)
class ImageRecord(Record):
    pixels: NDArray[np.float32]


@dataclass(repr=False)
class IntegrandRecord(Record):
    dims: int
    integral: float | None
    values: Callable[[NDArray[np.float64]], NDArray[np.float64]]


@dataclass(repr=False)
class DenoiserRecord(Record):
    denoise: Callable[[Any, Any, Any], str | ImageRecord]


SamplerRecord = TableRecord | FunctionRecord | GeneratorRecord


def _npy(array: NDArray[Any]) -> bytes:
    if array.dtype.kind == "f" and array.dtype.itemsize not in (4, 8):
        array = array.astype(np.float64)
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return file.getvalue()


def _reals(values: Any, what: str) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        kind = array.dtype if isinstance(values, np.ndarray) else type(values).__name__
        raise TypeError(f"{what} must be an array of real numbers, not {kind}")
    return array


def _one_each(values: Any, length: int, what: str) -> NDArray[Any]:
    array = _reals(values, f"the result of {what}")
    if array.shape != (length,):
        raise ValueError(f"{what} returned the shape {array.shape}, and ({length},) is needed")
    return array


def default_name(sampler: object) -> str:
    if is_engine(sampler):
        return type(sampler).__name__
    if callable(sampler):
        named = getattr(sampler, "func", sampler)
        return str(getattr(named, "__name__", type(named).__name__)).strip("<>")
    return "array"


def sampler(name: str, sampler: Any, monitor: Monitor) -> str | SamplerRecord:
    """The name of a sampler that the library knows, or else a record called `name`."""
    if isinstance(sampler, str):
        return sampler
    if isinstance(sampler, os.PathLike):
        return f"file:{os.fspath(sampler)}"
    if is_engine(sampler) and sampler.num_generated > 0:
        monitor.warning(
            f"{name} has already given {sampler.num_generated} points; that is ignored, "
            "and every set starts from its first point"
        )
    built_in = getattr(sampler, "_rooks_name", None)
    if is_engine(sampler) and getattr(sampler, "_is_seeded", True):
        monitor.note(f"the seed of {name} is ignored: the call's `seed` randomises it")
    if built_in is not None:
        return str(built_in)
    if is_engine(sampler) or is_factory(sampler):
        engines = EngineSets(name, sampler, monitor)
        return GeneratorRecord(
            name, lambda *shape: _npy(engines.sets(*shape)), engines.is_set, engines.is_base_2
        )
    if callable(sampler):
        return _of_function(name, sampler)
    table = sampler if isinstance(sampler, Table) else Table(sampler)
    if not isinstance(sampler, Table) and np.ndim(sampler) == 0:
        raise TypeError(
            "a sampler is a name, an array, a function or a scipy.stats.qmc engine, "
            f"not {type(sampler).__name__}"
        )
    points = _reals(table.points, f"sampler {name}")
    return TableRecord(name, _npy(points), f"scramble={table.scramble}:counts={table.counts}")


def _of_function(name: str, function: Callable[..., Any]) -> FunctionRecord:
    try:
        parameters = dict(inspect.signature(function).parameters)
    except ValueError:
        parameters = {}
    wanted = parameters.keys() & {"seed", "count"}
    # A `size` with a default is the function's own business, such as the length of its table.
    if "size" in list(parameters)[3:] and parameters["size"].default is inspect.Parameter.empty:
        wanted.add("size")
    # What functools.partial has bound stays as it is.
    wanted -= getattr(function, "keywords", {}).keys()

    def values(
        pixels: Any, indices: Any, dimension: int, seed: int, count: int, size: tuple[int, int]
    ) -> NDArray[np.float32]:
        # 32 bits suit NumPy's and SciPy's generators, and cannot overflow a product in 64.
        extras = {"seed": (seed ^ seed >> 32) & 0xFFFFFFFF, "count": count, "size": size}
        returned = function(
            pixels.astype(np.uint64),
            indices.astype(np.uint64),
            dimension,
            **{key: extras[key] for key in wanted},
        )
        exact = _one_each(returned, len(pixels), f"sampler {name}")
        rounded = exact.astype(np.float32)
        # Rounding must not carry a value into the next stratum, or up to 1.
        rounded.view(np.int32)[...] -= (rounded > exact) & (rounded > 0)
        return rounded

    # It may have no more dimensions than its scenes use. Where one is needed, its error is raised.
    pairs = 1
    few = np.zeros(2, np.uint32)
    with contextlib.suppress(Exception), np.errstate(all="ignore"):
        while pairs < PROBED_PAIRS:
            values(few, few, 2 * pairs, 0, 4, (256, 256))
            values(few, few, 2 * pairs + 1, 0, 4, (256, 256))
            pairs += 1
    return FunctionRecord(name, values, is_set="count" in wanted, pairs=pairs)


def image(name: str, image: Any) -> str | ImageRecord:
    """A path, or a record of an array called `name`."""
    if isinstance(image, str | os.PathLike):
        return str(os.fspath(image))
    pixels = _reals(image, f"image {name}")
    if pixels.dtype.kind != "f":
        raise TypeError(f"image {name} must hold linear floating-point values, not {pixels.dtype}")
    if pixels.ndim == 2:
        pixels = pixels[..., np.newaxis]
    if pixels.ndim != 3 or pixels.shape[2] not in (1, 3, 4):
        raise ValueError(f"image {name} has the shape {np.shape(image)}, not (H, W, 3) or (H, W)")
    rgb = np.broadcast_to(pixels[..., :3], (*pixels.shape[:2], 3))
    return ImageRecord(name, np.ascontiguousarray(rgb, dtype=np.float32))


def _guide_count(function: Callable[..., Any]) -> int:
    """How many of the albedo and the normal a denoiser takes after the colour. A parameter with a
    default is the function's own business, such as a radius, unless it has a guide's name."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except ValueError:
        return 0
    if any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters):
        return 2
    count = 0
    for parameter, guide in zip(parameters[1:], ["albedo", "normal"], strict=False):
        is_guide = parameter.default is parameter.empty or parameter.name == guide
        if parameter.kind > parameter.POSITIONAL_OR_KEYWORD or not is_guide:
            break
        count += 1
    return count


def denoiser(function: Any) -> str | DenoiserRecord:
    """The name of a denoiser that the library knows, or else a record of a function."""
    if isinstance(function, str):
        return function
    if not callable(function):
        raise TypeError(f"denoise is a name or a function, not {type(function).__name__}")
    name = default_name(function)
    guides = _guide_count(function)

    def denoise(color: Any, albedo: Any, normal: Any) -> str | ImageRecord:
        denoised = function(color, *[albedo, normal][:guides])
        return image(f"from {name}", _reals(denoised, f"the result of denoiser {name}"))

    return DenoiserRecord(name, denoise)


def integrand(
    function: Callable[[NDArray[np.float64]], ArrayLike], dims: int, integral: float | None
) -> IntegrandRecord:
    name = default_name(function)

    def values(points: NDArray[np.float64]) -> NDArray[np.float64]:
        return _one_each(function(points), len(points), f"function {name}").astype(np.float64)

    return IntegrandRecord(name, dims, integral, values)
