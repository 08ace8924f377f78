"""The same rays against the same triangles, in rooks and in Embree, on one thread."""

import json
from collections.abc import Iterator
from typing import Any

import mitsuba_scene
import models
import numpy as np
from bench import ROOMS, ROOT, Bench, Row, output

# A fifth of the image's rows, with this many rays in each pixel: the default count of a render.
SPP = 64
FAR = 1e30
# A cast takes a fraction of a second, so a slow spell of the machine can cover several.
TURNS = 9


def unit(vectors: Any) -> Any:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def joined(origins: Any, directions: Any, lengths: Any) -> Any:
    rays = np.empty((len(directions), 7), np.float32)
    rays[:, :3], rays[:, 3:6], rays[:, 6] = origins, directions, lengths
    return rays


def camera_rays(random: Any) -> Any:
    camera = models.TEAPOTS["camera"]
    forward = unit(np.subtract(camera["look_at"], camera["position"]))
    right = unit(np.cross(forward, [0, 1, 0]))
    pixels = np.mgrid[-148:150:5, -200:200].reshape(2, -1).repeat(SPP, axis=1)
    y, x = (pixels + random.random(pixels.shape)) * np.tan(np.radians(camera["fov"] / 2)) / 150
    directions = unit(forward + np.outer(x, right) + np.outer(y, np.cross(forward, right)))
    return joined(camera["position"], directions, FAR)


def shadow_rays(random: Any, camera: Any, lengths: Any) -> Any:
    """From just before each camera ray's hit to a random point on the light."""
    light, hit = models.TEAPOTS["shapes"][3], lengths < FAR / 2
    origins = camera[hit, :3] + camera[hit, 3:6] * (lengths[hit, None] - 1e-3)
    ends = light["corner"] + random.random((len(origins), 2)) @ [light["edge_u"], light["edge_v"]]
    rays = joined(origins, unit(ends - origins), np.linalg.norm(ends - origins, axis=1))
    return rays[: len(rays) // 256 * 256]


def cast(bench: Bench, work: str, mode: str, rays: Any) -> tuple[Row, Any]:
    rays.tofile(bench.scratch / "rays.f32")
    words = [mode, "triangles.f32", "rays.f32"]
    embree = [bench.scratch / "embree", *words, "peer.f32"]
    turns = [
        (json.loads(output(*embree, folder=bench.scratch)), bench.kernels(*words, "ours.f32"))
        for _ in range(TURNS)
    ]
    times = {call: min(theirs[call] for theirs, _ in turns) for call in turns[0][0]}
    seconds = min(own for _, own in turns)
    ours, peer = (np.fromfile(bench.scratch / f"{n}.f32", np.float32) for n in ("ours", "peer"))
    same = np.isclose(ours, peer, rtol=1e-4) if mode == "closest" else (ours < 0) == (peer < 0)
    # Rays that graze an edge may fall on either side.
    if same.mean() < 0.9999:
        raise SystemExit(f"{work}: {np.sum(~same)} of {len(rays)} rays differ from Embree's")
    call, millions = min(times, key=times.__getitem__), len(rays) / 1e6
    ours_rate, peer_rate = millions / seconds, millions / times[call]
    texts = f"{ours_rate:.1f} M rays/s", f"Embree {peer_rate:.1f} ({call})"
    return Row(work, *texts, ours_rate / peer_rate), peer


def compile_peer(bench: Bench) -> None:
    output("cc", "-O2", ROOT / "benches/embree.c", "-lembree3", "-o", bench.scratch / "embree")


def room_triangles(mi: Any, scene: Any) -> Any:
    """As N × 3 corners, without those that have no area."""
    parts = []
    for shape in scene.shapes():
        if isinstance(shape, mi.Mesh):
            positions = np.array(shape.vertex_positions_buffer()).reshape(-1, 3)
            parts.append(positions[np.array(shape.faces_buffer()).reshape(-1, 3)])
    triangles = np.concatenate(parts).astype(np.float32)
    edges = (triangles[:, 1:] - triangles[:, :1]).astype(np.float64)
    areas = np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1)
    return triangles[areas > 1e-7 * np.linalg.norm(edges, axis=2).prod(axis=1)]


def scattered_rays(mi: Any, scene: Any, random: Any) -> tuple[Any, Any]:
    """From the second vertex of diffuse paths: the next ray, and a shadow ray to a light.

    The paths come in a render's order, SPP to a pixel, from every eighth row of the image."""
    width, height = scene.sensors()[0].film().size()
    pixels = np.mgrid[0:height:8, 0:width:16].reshape(2, -1).repeat(SPP, axis=1)
    y, x = pixels + random.random(pixels.shape)

    def pair() -> Any:
        return mi.Point2f(random.random((2, len(x))))

    def kept(ray: Any, valid: Any) -> Any:
        lengths = np.broadcast_to(np.minimum(np.array(ray.maxt), FAR), x.shape)
        rays = joined(np.array(ray.o).T, np.array(ray.d).T, lengths)[np.array(valid)]
        return rays[: len(rays) // 256 * 256]

    ray, _ = scene.sensors()[0].sample_ray(0, 0, mi.Point2f(x / width, y / height), pair())
    valid = mi.Bool(True)
    for _ in range(2):
        hit = scene.ray_intersect(ray, valid)
        valid = hit.is_valid()
        local = mi.warp.square_to_cosine_hemisphere(pair())
        local.z *= mi.Float(np.sign(np.array(hit.wi.z)))
        ray = hit.spawn_ray(hit.to_world(local))
    light, _ = scene.sample_emitter_direction(hit, pair(), False, valid)
    faces_light = hit.to_local(light.d).z * hit.wi.z > 0
    return kept(ray, valid), kept(hit.spawn_ray_to(light.p), valid & faces_light & (light.pdf > 0))


def rooms(bench: Bench) -> Iterator[Row]:
    compile_peer(bench)
    mi = mitsuba_scene.start_mitsuba(bench.threads)
    for name in ROOMS:
        scene = mi.load_file(str(bench.scene(name)))
        room_triangles(mi, scene).tofile(bench.scratch / "triangles.f32")
        scattered, shadow = scattered_rays(mi, scene, np.random.default_rng(0))
        yield cast(bench, f"{name}, closest hit on scattered rays", "closest", scattered)[0]
        yield cast(bench, f"{name}, any hit on their shadow rays", "any", shadow)[0]


def rows(bench: Bench) -> Iterator[Row]:
    compile_peer(bench)
    models.teapot_triangles(bench).tofile(bench.scratch / "triangles.f32")
    random = np.random.default_rng(0)
    camera = camera_rays(random)
    row, lengths = cast(bench, "Teapots, closest hit on camera rays", "closest", camera)
    yield row
    shadow = shadow_rays(random, camera, lengths)
    yield cast(bench, "Teapots, any hit on shadow rays", "any", shadow)[0]
