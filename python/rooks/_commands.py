"""A function for each command. `rooks COMMAND --help` describes every flag.

Each passes on all its arguments by name, and python/src/commands.rs reads them.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rooks import _native, _records
from rooks._call import is_path, run
from rooks._records import Table
from rooks._report import Report

if TYPE_CHECKING:
    from typing import Unpack


class _Engine(Protocol):
    def random(self, n: int) -> Any: ...


Path: TypeAlias = str | os.PathLike[str]
Sampler: TypeAlias = Path | NDArray[Any] | Table | Callable[..., ArrayLike] | _Engine
Samplers: TypeAlias = Sampler | Sequence[Sampler] | Mapping[str, Sampler]
Denoiser: TypeAlias = str | Callable[..., ArrayLike]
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
    `extend` is a file of (0,2) points for pmj02 to continue. An `output` in .png or .exr is a
    texture of a square `size`, with a set for each of its pixels.
    """
    return run(_native.points, locals())


def render(
    scene: Path,
    sampler: Sampler | None = None,
    spp: int | None = None,
    *,
    seed: int = 0,
    stop_after: int | None = None,
    adaptive: float | None = None,
    min_spp: int | None = None,
    frame: int = 0,
    denoise: Denoiser | None = None,
    aov: str | Sequence[str] | None = None,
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

    `denoise` is "oidn", or a function of (color) or (color, albedo, normal) that returns the
    image. Each `aov`, "albedo" or "normal", adds three channels after the colour's.
    """
    return np.concatenate(run(_native.render, locals()), axis=2)


def reference(
    scene: Path,
    spp: int | None = None,
    *,
    seed: int = 0,
    stop_after: int | None = None,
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
    """The scene's reference image in linear RGB, shaped (H, W, 3).

    Given only a scene that has a built-in reference, it returns that, and writes it to `output`.
    Otherwise it renders one; `spp` is by default an unfinished checkpoint's goal, or 250000. An
    .exr `output` also holds the reference's own error, and lets the same call go on where it was
    stopped.
    """
    return run(_native.reference, locals())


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
    keep_order: bool = False,
    no_verdict: bool = False,
    stop_after: int | None = None,
    adaptive: float | None = None,
    min_spp: int | None = None,
    frame: int = 0,
    denoise: Denoiser | None = None,
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
    **scene_options: Unpack[SceneOptions],
) -> Report:
    """Renders with each sampler at `spp` (64) or for `time`, and ranks them by their error.

    A sampler is a name, an array, a `Table`, a function of (pixels, indices, dimension), or a
    `scipy.stats.qmc` engine; a dict names them. `reference` is an image, "split", "rendered" or
    "pairs". `precision`, as 0.02 or "2%", adds trials until the ratios are known that well.
    `denoise` is as for `render`.
    The report has `results`, the best first, with `verdict`, `notes` and `images`.
    """
    return Report("compare", run(_native.compare, locals()))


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
    frame: int = 0,
    denoise: Denoiser | None = None,
    restart: bool = False,
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
    **scene_options: Unpack[SceneOptions],
) -> Report:
    """Measures error against count and time. `spp` is a list, or a range such as "16..1024".

    The report has `curves`, `slopes` and `verdict`. With an `output` folder, and only named
    samplers and denoisers, the same call goes on where it was stopped.
    """
    return Report("converge", run(_native.converge, locals()))


def study(
    file: Path,
    *,
    output: Path | None = None,
    shard: str | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Compares samplers in several scenes at several counts, as the TOML `file` describes.

    The report has `cells`, and `summary`, their geometric means over the scenes. Finished cells are
    kept in `output`, and are not measured again. A `shard`, as "3/8", only adds its cells there.
    """
    return Report("study", run(_native.study, locals()))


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
    return Report("explain", run(_native.explain, locals()))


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
    arguments = {**locals(), "dims": None, "integral": None}
    if isinstance(function, str):
        if dims is not None or integral is not None:
            raise TypeError("dims and integral are for your own function; write NAME:dims=4")
    elif dims is None or dims < 1:
        raise TypeError("your own function needs dims, its number of dimensions")
    else:
        arguments["function"] = _records.integrand(function, dims, integral)
    return Report("integrate", run(_native.integrate, arguments))


def analyze(
    sampler: Samplers,
    count: int = 256,
    *,
    dims: int | None = None,
    sets: int | None = None,
    seed: int = 0,
    labels: Sequence[str] | None = None,
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Measures the points of one sampler or several.

    The report has `strata`, `pairs` and `error_matrix`; or for several, each one's in `samplers`.
    It has `spectra` and their `frequencies` as arrays.
    """
    arguments = {**locals(), "sampler": None, "samplers": sampler}
    return Report("analyze", run(_native.analyze, arguments))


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
    return Report("check", run(_native.check, locals()))


def _trials(name: str, entry: Any) -> list[tuple[str, Any]]:
    """The images of one entry of `rank`, each with its name."""
    if isinstance(entry, list | tuple) and not entry:
        raise ValueError(f"images: {name} has no image")
    first: Any = entry[0] if isinstance(entry, list | tuple) or np.ndim(entry) == 4 else None
    if not is_path(first) and np.ndim(first) < 3:
        return [(name, entry)]
    if len(entry) == 1:
        return [(name, first)]
    return [(f"{name}_seed{seed}", image) for seed, image in enumerate(entry)]


def rank(
    images: Sequence[Image] | Mapping[str, NDArray[Any] | Sequence[NDArray[Any]]],
    reference: Image,
    *,
    metric: Metric = "rms",
    baseline: str | None = None,
    region: Region | None = None,
    labels: Sequence[str] | None = None,
    crop: Region | Sequence[Region] | None = None,
    exposure: float | None = None,
    keep_order: bool = False,
    no_verdict: bool = False,
    output: Path | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Ranks images from any renderer: files, linear arrays shaped (H, W, 3), or arrays by name.

    Names such as "halton_16" and "halton_64" make a series, which gets `curves` and `slopes`.
    Names such as "halton_seed1" and "halton_seed2" are trials of one entry, and so are several
    arrays under one name, shaped (trials, H, W, 3). `reference` may be a built-in scene's name.
    """
    arguments = dict(locals())
    if is_path(images) or isinstance(images, np.ndarray) and images.ndim < 4:
        raise TypeError("images must be a list or a dict of images")
    if isinstance(images, Mapping):
        named = [trial for name, entry in images.items() for trial in _trials(str(name), entry)]
        if any(is_path(image) for _, image in named):
            raise TypeError("a dict names arrays; give files in a list, with labels")
    else:
        named = [(f"image{number}", image) for number, image in enumerate(images)]
    arguments["images"] = [_records.image(name, image) for name, image in named]
    return Report("rank", run(_native.rank, arguments))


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
    return Report("diff", run(_native.diff, locals()))


def export(sampler: str, output: Path | Sequence[Path] | None = None) -> str:
    """A sampler as one source file: "blue", "tuned", "sz", "sobol-padded" or "lattice".

    Each `output` is an .h, .rs, .glsl, .hlsl or .wgsl file to write, or a .bin that takes the table
    out of them. It returns the text of the first source file, or C.
    """
    return run(_native.export, locals())


def catalog() -> Report:
    """What is built in. The report has `samplers`, `scenes`, `filters` and `functions`."""
    return Report("list", run(_native.list, {}))
