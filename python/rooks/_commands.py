"""A function for each command. `rooks COMMAND --help` describes every flag."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rooks._call import Call, is_path
from rooks._given import Table, integrand_record
from rooks._report import Report

if TYPE_CHECKING:
    from typing import Unpack


class _Engine(Protocol):
    def random(self, n: int) -> Any: ...


Path: TypeAlias = str | os.PathLike[str]
Sampler: TypeAlias = Path | NDArray[Any] | Table | Callable[..., ArrayLike] | _Engine
Samplers: TypeAlias = Sampler | Sequence[Sampler] | Mapping[str, Sampler]
Image: TypeAlias = Path | NDArray[Any]
Region: TypeAlias = str | Sequence[int]
Counts: TypeAlias = int | str | Iterable[int]
Time: TypeAlias = float | str | timedelta
Metric: TypeAlias = Literal["rms", "relmse", "tonemapped", "flip", "ldr-flip", "blurred"]


class SceneOptions(TypedDict, total=False):
    """The flags that change a scene."""

    size: str | tuple[int, int]
    region: Region
    filter: str
    position: Sequence[float]
    look_at: Sequence[float]
    up: Sequence[float]
    fov: float
    bounces: int
    clamp: float
    studio: bool
    set: Mapping[str, Any] | Sequence[str]
    define: Mapping[str, Any] | Sequence[str]


def _add_scene(call: Call, scene: Path, options: SceneOptions) -> None:
    for key in options.keys() - SceneOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {key!r}")
    call.positional(scene)
    call.flags(**options)


def points(
    sampler: Sampler,
    count: int = 256,
    *,
    dims: int = 2,
    sets: int = 1,
    seed: int = 0,
    scene: Path | None = None,
    size: str | tuple[int, int] | None = None,
    define: Mapping[str, Any] | Sequence[str] | None = None,
    extend: Path | None = None,
    output: Path | Sequence[Path] | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> NDArray[np.float64]:
    """A sampler's points, shaped (sets, count, dims). Set k is what pixel k of a render gets.

    `scene`, `size` and `define` are those of that render, for samplers that fit themselves to it.
    `extend` is a file of (0,2) points for pmj02 to continue.
    """
    call = Call("points")
    call.positional(call.sampler(sampler))
    call.flags(count=count, dims=dims, sets=None if sets == 1 else sets, seed=seed, scene=scene)
    call.flags(size=size, define=define, extend=extend, output=output, threads=threads)
    return np.asarray(call.run(quiet=quiet).array(), dtype=np.float64)


def render(
    scene: Path,
    sampler: Sampler | None = None,
    spp: int | None = None,
    *,
    seed: int = 0,
    stop_after: int | None = None,
    adaptive: float | None = None,
    min_spp: int | None = None,
    time: Time | None = None,
    checkpoint: Path | None = None,
    checkpoint_every: Time | None = None,
    restart: bool = False,
    shard: str | None = None,
    output: Path | Sequence[Path] | None = None,
    threads: int | None = None,
    quiet: bool = False,
    **scene_options: Unpack[SceneOptions],
) -> NDArray[np.float32]:
    """One image in linear RGB, shaped (H, W, 3).

    The sampler is by default the checkpoint's, or "tuned"; `spp` is an unfinished checkpoint's
    goal, or 64, or with `time` as many as fit. On Ctrl-C the `checkpoint` and the `output` are
    saved first.
    """
    call = Call("render")
    _add_scene(call, scene, scene_options)
    call.flags(sampler=None if sampler is None else call.sampler(sampler), spp=spp, seed=seed)
    call.flags(stop_after=stop_after, adaptive=adaptive, min_spp=min_spp, time=time)
    call.flags(checkpoint=checkpoint, checkpoint_every=checkpoint_every, restart=restart)
    call.flags(shard=shard, output=output, threads=threads)
    return np.asarray(call.run(quiet=quiet).array(), dtype=np.float32)


def compare(
    scene: Path,
    samplers: Samplers | None = None,
    spp: int | None = None,
    *,
    time: Time | None = None,
    trials: int = 1,
    precision: float | str | None = None,
    seed: int = 0,
    reference: Image | None = None,
    metric: Metric = "rms",
    baseline: str | None = None,
    labels: Sequence[str] | None = None,
    crop: Region | Sequence[Region] | None = None,
    exposure: float | None = None,
    stop_after: int | None = None,
    adaptive: float | None = None,
    min_spp: int | None = None,
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
    **scene_options: Unpack[SceneOptions],
) -> Report:
    """Renders with each sampler at `spp` (64) or for `time`, and ranks them by their error.

    A sampler is a name, an array, a `Table`, a function of (pixels, indices, dimension), or a
    `scipy.stats.qmc` engine; a dict names them. `reference` is an image, "split", "rendered" or
    "pairs". `precision`, as 0.02 or "2%", adds trials until the ratios are known that well.
    The report has `results`, the best first, with `verdict`, `notes` and `images`.
    """
    call = Call("compare")
    _add_scene(call, scene, scene_options)
    call.flags(labels=call.samplers(samplers, labels), spp=spp, time=time, trials=trials, seed=seed)
    call.flags(reference=None if reference is None else call.image(reference, "reference"))
    call.flags(metric=metric, baseline=baseline, crop=crop, exposure=exposure)
    call.flags(precision=precision, stop_after=stop_after)
    call.flags(adaptive=adaptive, min_spp=min_spp, output=output, threads=threads)
    return Report("compare", call.run(quiet=quiet))


def converge(
    scene: Path,
    samplers: Samplers | None = None,
    spp: Counts | None = None,
    *,
    trials: int = 3,
    seed: int = 0,
    reference: Image | None = None,
    metric: Metric = "rms",
    baseline: str | None = None,
    labels: Sequence[str] | None = None,
    restart: bool = False,
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
    **scene_options: Unpack[SceneOptions],
) -> Report:
    """Measures error against count and time. `spp` is a list, or a range such as "16..1024".

    The report has `curves`, `slopes` and `verdict`. With an `output` folder, and only named
    samplers, the same call goes on where it was stopped.
    """
    call = Call("converge")
    _add_scene(call, scene, scene_options)
    call.flags(labels=call.samplers(samplers, labels), spp=spp, trials=trials, seed=seed)
    call.flags(reference=None if reference is None else call.image(reference, "reference"))
    call.flags(metric=metric, baseline=baseline, restart=restart, output=output, threads=threads)
    return Report("converge", call.run(quiet=quiet))


def explain(
    scene: Path,
    samplers: Samplers | None = None,
    spp: int = 16,
    *,
    seed: int = 0,
    metric: Literal["rms", "relmse"] = "rms",
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
    **scene_options: Unpack[SceneOptions],
) -> Report:
    """Splits random sampling's variance among the scene's pairs of dimensions.

    The report has `pairs`, `least_left`, `verdict`, and in `samplers` what each leaves at `spp`.
    """
    call = Call("explain")
    _add_scene(call, scene, scene_options)
    call.samplers(samplers)
    call.flags(spp=spp, seed=seed, metric=metric, output=output, threads=threads)
    return Report("explain", call.run(quiet=quiet))


def integrate(
    function: str | Callable[[NDArray[np.float64]], ArrayLike],
    samplers: Samplers | None = None,
    count: Counts = "16..4096",
    *,
    dims: int | None = None,
    integral: float | None = None,
    trials: int = 1000,
    seed: int = 0,
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Measures error against count on a function over the unit cube.

    `function` is a name from `rooks list`, or takes points shaped (N, dims) and returns N values.
    Without its true `integral`, that is computed from 2^25 Sobol' points. The report has `curves`,
    `slopes` and `integral`.
    """
    call = Call("integrate")
    if isinstance(function, str):
        if dims is not None or integral is not None:
            raise TypeError("dims and integral are for your own function; write NAME:dims=4")
        call.positional(function)
    elif dims is None or dims < 1:
        raise TypeError("your own function needs dims, its number of dimensions")
    else:
        call.integrand = integrand_record(function, dims, integral)
        call.positional(call.integrand.name)
    call.samplers(samplers)
    call.flags(count=count, trials=trials, seed=seed, output=output, threads=threads)
    return Report("integrate", call.run(quiet=quiet))


def analyze(
    sampler: Sampler,
    count: int = 256,
    *,
    dims: int | None = None,
    sets: int | None = None,
    seed: int = 0,
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Measures a sampler's points. The report has `strata`, `pairs` and `error_matrix`."""
    call = Call("analyze")
    call.positional(call.sampler(sampler))
    call.flags(count=count, dims=dims, sets=sets, seed=seed, output=output, threads=threads)
    return Report("analyze", call.run(quiet=quiet))


def check(
    sampler: Sampler,
    count: int | None = None,
    *,
    dims: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Tests a sampler for bias and correlation. The report has `passed` and `results`."""
    call = Call("check")
    call.positional(call.sampler(sampler))
    call.flags(count=count, dims=dims, seed=seed, threads=threads)
    return Report("check", call.run(quiet=quiet))


def rank(
    images: Sequence[Image] | Mapping[str, NDArray[Any]],
    reference: Image,
    *,
    metric: Metric = "rms",
    baseline: str | None = None,
    region: Region | None = None,
    labels: Sequence[str] | None = None,
    crop: Region | Sequence[Region] | None = None,
    exposure: float | None = None,
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Ranks images from any renderer: files, linear arrays shaped (H, W, 3), or arrays by name.

    Names such as "halton_16" and "halton_64" make a series, which gets `curves` and `slopes`.
    """
    call = Call("rank")
    if is_path(images) or isinstance(images, np.ndarray) and images.ndim < 4:
        raise TypeError("images must be a list or a dict of images")
    if isinstance(images, Mapping):
        if any(is_path(image) for image in images.values()):
            raise TypeError("a dict names arrays; give files in a list, with labels")
        named: list[tuple[str, Any]] = [(str(name), image) for name, image in images.items()]
    else:
        named = [(f"image{number}", image) for number, image in enumerate(images)]
    call.positional(*(call.image(image, name) for name, image in named))
    call.flags(reference=call.image(reference, "reference"), metric=metric, region=region)
    call.flags(baseline=baseline)
    call.flags(labels=labels, crop=crop, exposure=exposure, output=output, threads=threads)
    return Report("rank", call.run(quiet=quiet))


def diff(
    image: Image,
    reference: Image,
    *,
    region: Region | None = None,
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Measures one image against another. The report has `rms`, `max`, `relative_mse`, `flip`."""
    call = Call("diff")
    call.positional(call.image(image, "image"), call.image(reference, "reference"))
    call.flags(region=region, output=output, threads=threads)
    return Report("diff", call.run(quiet=quiet))
