"""Frames, AOVs, denoisers, and several trials of one entry in `rank`."""

import functools
import os

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import rooks

X, Y, SIDE = 24, 168, 32
SMALL = {"region": (X, Y, SIDE, SIDE)}
FLAGS = f"--region {X},{Y},{SIDE},{SIDE}"


def truth():
    return rooks.reference("cornell", **SMALL)


def rms(*images):
    return np.sqrt(np.mean((np.array(images, np.float64) - truth()) ** 2))


def blur(color, sigma=1.5):
    return gaussian_filter(color, (sigma, sigma, 0))


def test_frames_of_a_function_add_up_to_one_render():
    def golden(pixels, indices, dimension):
        return (indices * 0.618034 + (pixels * 31 + dimension * 17) % 97 / 97) % 1

    frames = [rooks.render("cornell", golden, 2, frame=frame, **SMALL) for frame in range(3)]
    assert np.mean(frames, 0) == pytest.approx(rooks.render("cornell", golden, 6, **SMALL), 1e-6)


def test_a_denoiser_gets_the_guides_that_it_asks_for():
    layers = rooks.render("cornell", spp=2, aov="albedo,normal", **SMALL)
    color, albedo, normal = np.split(layers, 3, axis=2)
    assert np.array_equal(color, rooks.render("cornell", spp=2, **SMALL))
    assert np.array_equal(normal, rooks.render("cornell", spp=2, aov=["normal"], **SMALL)[..., 3:])
    assert np.median(np.linalg.norm(normal, axis=2)) == pytest.approx(1)
    for function, due in [
        (lambda image: 2 * image, 2 * color),
        (blur, blur(color)),
        (functools.partial(blur, sigma=3), blur(color, 3)),
        (lambda _, second: second, albedo),
        (lambda _, albedo=None, normal=None: normal, normal),
        (lambda *images: images[2], normal),
    ]:
        assert np.array_equal(rooks.render("cornell", spp=2, denoise=function, **SMALL), due)


def test_figures_are_of_denoised_images_and_two_functions_of_one_name_are_kept_apart():
    noisy = rooks.render("cornell", "sobol", 4, **SMALL)
    for sigma in (1, 3):
        options = {"denoise": functools.partial(blur, sigma=sigma), "output": "out", **SMALL}
        comparison = rooks.compare("cornell", "sobol", 4, **options)
        convergence = rooks.converge("cornell", "sobol", [4], trials=1, **options)
        for row in (comparison.results[0], convergence.curves[0]):
            assert row["rms"] == pytest.approx(rms(blur(noisy, sigma)))
        assert comparison.denoiser == convergence.denoiser == "blur"


def test_a_denoiser_that_fails_says_why_and_the_render_is_kept():
    for function, error, words in [
        (lambda color: color[1:], ValueError, "32x31 image for one of 32x32"),
        (lambda color: color * np.nan, ValueError, "NaN"),
        (lambda color: None, TypeError, "NoneType"),
        (lambda color: 1 // 0, ZeroDivisionError, "zero"),
        ("optix", ValueError, "oidn"),
        (3, TypeError, "a name or a function"),
    ]:
        with pytest.raises(error, match=words):
            rooks.compare("cornell", "sobol", 1, denoise=function, **SMALL)
    with pytest.raises(ValueError, match="NaN"), pytest.warns(match="without denoising"):
        rooks.render("cornell", spp=1, denoise=lambda c: c * np.nan, output="kept.exr", **SMALL)
    plain = rooks.render("cornell", spp=1, **SMALL)
    assert rooks.diff("kept.exr", "cornell").rms == pytest.approx(rms(plain))


def test_rank_takes_several_arrays_under_one_name_as_trials():
    noisy = [rooks.render("cornell", spp=1, seed=seed, **SMALL) for seed in range(3)]
    entries = {"noisy": noisy, "blurred": np.array([blur(image) for image in noisy])}
    report = rooks.rank(entries, truth())
    assert report.trials == 3
    assert {row["sampler"]: row["rms"] for row in report.results} == pytest.approx(
        {name: rms(*images) for name, images in entries.items()}
    )


@pytest.mark.skipif("ROOKS_OIDN" not in os.environ, reason="it needs Open Image Denoise")
def test_oidn_gives_the_figures_of_the_command(command):
    ours = rooks.compare("cornell", "sobol", 1, frame=3, denoise="oidn", **SMALL)
    theirs = command(f"compare cornell --samplers sobol --spp 1 --frame 3 --denoise oidn {FLAGS}")
    assert ours.results[0]["rms"] == theirs["results"][0]["rms"]
    assert ours.results[0]["rms"] < rms(rooks.render("cornell", "sobol", 16, **SMALL))
