"""The meshes and scene files that rooks and its peers both get."""

from pathlib import Path
from typing import Any

import numpy as np
import tomllib
from bench import ROOT, Bench
from mitsuba_scene import write_obj

TEAPOTS = tomllib.loads((ROOT / "scenes/teapots-square-light.toml").read_text())


def quad(shape: dict[str, Any]) -> Any:
    corner, u, v = (np.array(shape[key], float) for key in ("corner", "edge_u", "edge_v"))
    return np.array([[corner, corner + u, corner + u + v], [corner, corner + u + v, corner + v]])


def teapot_triangles(bench: Bench) -> Any:
    """The floor and the two teapots of teapots-square-light, as N × 3 corners."""
    bench.kernels("teapot", "teapot.f32")
    teapot = np.fromfile(bench.scratch / "teapot.f32", np.float32).reshape(-1, 3, 3)
    parts = [quad(TEAPOTS["shapes"][0])]
    for shape in TEAPOTS["shapes"][1:3]:
        cos, sin = (f(np.radians(shape["rotate"][1])) for f in (np.cos, np.sin))
        turn = np.array([[cos, 0, -sin], [0, 1, 0], [sin, 0, cos]])
        parts.append(teapot @ turn * shape["scale"] + shape["translate"])
    triangles = np.concatenate(parts).astype(np.float32)
    edges = triangles[:, 1:] - triangles[:, :1]
    return triangles[np.linalg.norm(np.cross(edges[:, 0], edges[:, 1]), axis=1) > 1e-9]


def teapots(bench: Bench) -> Path:
    """Those triangles under the square light, with pixel sampling and MIS."""
    corners = teapot_triangles(bench).reshape(-1, 3)
    vertices, faces = np.unique(corners, axis=0, return_inverse=True)
    write_obj(bench.scratch / "teapots.obj", vertices, faces.reshape(-1, 3))
    keys = {"camera": TEAPOTS["camera"], "light": TEAPOTS["shapes"][3]}
    camera, light = (
        "\n".join(f"{key} = {value!r}" for key, value in table.items()) for table in keys.values()
    )
    path = bench.scratch / "teapots.toml"
    path.write_text(f"""image.size = [400, 300]
        integrator.max_bounces = 1
        materials.grey = {{ type = 'diffuse', color = 0.7 }}
        [camera]\n{camera}
        [[shapes]]\n{light}
        [[shapes]]\ntype = 'mesh'\nfile = 'teapots.obj'\nsmooth = false\nmaterial = 'grey'""")
    return path


def write_ply(path: Path, vertices: Any, faces: Any) -> None:
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(vertices)}"]
    header += [f"property float {axis}" for axis in "xyz"]
    header += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header"]
    rows = np.zeros(len(faces), [("count", "u1"), ("corners", "<i4", 3)])
    rows["count"], rows["corners"] = 3, faces
    text = "\n".join([*header, ""]).encode()
    path.write_bytes(text + vertices.astype("<f4").tobytes() + rows.tobytes())


def glossy(scene: Path, bench: Bench) -> Path:
    """A scene like the Cornell box, at four bounces, with every surface of rough metal."""
    text = scene.read_text().replace("max_bounces = 7", "max_bounces = 4")
    path = bench.scratch / "glossy.toml"
    path.write_text(text.replace('type = "diffuse"', 'type = "conductor"\nroughness = 0.3'))
    return path


def bumpy_ball(bench: Bench, triangles: int, suffix: str = "obj") -> Path:
    """The Cornell box at four bounces, with a ball of about so many triangles in it."""
    side = round((triangles / 2) ** 0.5)
    angles = np.linspace(0.01, np.pi - 0.01, side + 1), np.linspace(0, 2 * np.pi, side + 1)
    down, around = np.meshgrid(*angles, indexing="ij")
    radius = 130 + 14 * np.sin(down) * np.sin(11 * down) * np.cos(9 * around)
    radius += 2 * np.sin(down) * np.sin(70 * down) * np.sin(60 * around)
    way = np.stack([np.sin(down) * np.cos(around), np.cos(down), np.sin(down) * np.sin(around)], -1)
    vertices = (radius[..., None] * way + [186, 300, 169]).reshape(-1, 3)
    first = (np.arange(side)[:, None] * (side + 1) + np.arange(side)).reshape(-1, 1)
    faces = (first + np.array([0, 1, side + 2, 0, side + 2, side + 1])).reshape(-1, 3)
    {"obj": write_obj, "ply": write_ply}[suffix](bench.scratch / f"ball.{suffix}", vertices, faces)
    box = (ROOT / "scenes/cornell.toml").read_text().replace("max_bounces = 7", "max_bounces = 4")
    ball = f"[[shapes]]\ntype = 'mesh'\nfile = 'ball.{suffix}'\nsmooth = false\nmaterial = 'white'"
    path = bench.scratch / "ball.toml"
    path.write_text(f"{box}\n{ball}")
    return path


def lamps(bench: Bench, count: int) -> Path:
    """A Mitsuba scene of small square lamps of unequal power, which shine down on a floor."""
    rng = np.random.default_rng(0)
    places = rng.uniform([-10, -10, 0.5], [10, 10, 1.5], (count, 3))
    shapes = [
        f"""<shape type="rectangle"><transform name="to_world"><scale value="0.05"/>
        <rotate x="1" angle="180"/><translate value="{x}, {y}, {z}"/></transform>
        <emitter type="area"><rgb name="radiance" value="{red}, {green}, {blue}"/></emitter>
        </shape>"""
        for (x, y, z), (red, green, blue) in zip(
            places, rng.uniform(50, 300, (count, 3)), strict=True
        )
    ]
    path = bench.scratch / "lamps.xml"
    path.write_text(
        f"""<scene version="3.0.0">
        <integrator type="path"><integer name="max_depth" value="3"/></integrator>
        <sensor type="perspective"><float name="fov" value="50"/><transform name="to_world">
        <lookat origin="0, -16, 12" target="0, -1, 0" up="0, 0, 1"/></transform>
        <sampler type="independent"></sampler><film type="hdrfilm"><rfilter type="box"/>
        <integer name="width" value="960"/><integer name="height" value="720"/></film></sensor>
        <shape type="rectangle"><transform name="to_world"><scale value="10"/></transform></shape>
        {"".join(shapes)}</scene>"""
    )
    return path
