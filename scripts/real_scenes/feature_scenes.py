"""Small Mitsuba scenes that each show one feature, and the files that they read."""

import math
from pathlib import Path

import numpy as np
import OpenEXR
from PIL import Image


def plugin(tag: str, kind: str, *inside: str, **properties: object) -> str:
    """A tuple is an RGB colour. A string that starts with < is an element, and gets its name."""
    parts = list(inside)
    for name, value in properties.items():
        if isinstance(value, str) and value.startswith("<"):
            element, rest = value.split(" ", 1)
            parts.append(f'{element} name="{name}" {rest}')
            continue
        kinds = {bool: "boolean", int: "integer", float: "float", str: "string", tuple: "rgb"}
        parts.append(f'<{kinds[type(value)]} name="{name}" value="{str(value).strip("()")}"/>')
    return f'<{tag} type="{kind}">{"".join(parts)}</{tag}>'


def to_world(steps: str) -> str:
    return f'<transform name="to_world">{steps}</transform>'


def spectrum(value: str) -> str:
    return f'<spectrum value="{value}"/>'


def bsdf(kind: str, *inside: str, **properties: object) -> str:
    return plugin("bsdf", kind, *inside, **properties)


def shape(kind: str, *inside: str, **properties: object) -> str:
    return plugin("shape", kind, *inside, **properties)


def bitmap(*inside: str, filename: str = "colors.png", **properties: object) -> str:
    return plugin("texture", "bitmap", *inside, filename=filename, **properties)


def lamp(radiance: object, *inside: str) -> str:
    return shape("rectangle", plugin("emitter", "area", radiance=radiance), *inside)


def instance(member: str, steps: str) -> str:
    group = f'<shape type="shapegroup" id="group">{member}</shape>'
    return group + shape("instance", '<ref id="group"/>', to_world(steps))


LOOK = '<lookat origin="0.5, 0.8, 4" target="0, 0, 0" up="0, 1, 0"/>'


def sensor(kind: str = "perspective", pose: str = LOOK, film: str = "", **rest: object) -> str:
    if kind != "orthographic" and "focal_length" not in rest:
        rest.setdefault("fov", 50.0)
    film = film or plugin("film", "hdrfilm", plugin("rfilter", "box"), width=24, height=16)
    return plugin("sensor", kind, to_world(pose), film, **rest)


PATH = plugin("integrator", "path", max_depth=12)
WHITE = plugin("emitter", "constant")
SKY = plugin("emitter", "envmap", filename="sky.exr")
PAINTED = bsdf("diffuse", reflectance=bitmap())
PAINTING = shape("rectangle", PAINTED)
WALL = shape("rectangle", to_world('<scale value="3"/><translate z="-1.5"/>'), PAINTED)
GLOW = plugin("emitter", "area", radiance=(2.0, 1.0, 0.5))
CHECKER = plugin("texture", "checkerboard", color0=(0.9, 0.5, 0.1), color1=(0.1, 0.2, 0.3))
TILED = '<transform name="to_uv"><scale x="2.5" y="1.5"/><rotate z="1" angle="20"/></transform>'
MIRRORED = to_world('<scale x="-1"/>')
TILTED = to_world('<scale value="0.8"/><rotate y="1" angle="35"/><rotate x="1" angle="20"/>')


def scene(*content: str, view: str = sensor(), path: str = PATH, version: str = "3.0.0") -> str:
    return f'<scene version="{version}">{path}{view}{"".join(content)}</scene>'


def seen_by(view: str) -> str:
    return scene(WHITE, PAINTING, WALL, view=view)


def painted(reflectance: object) -> str:
    return scene(WHITE, shape("rectangle", bsdf("diffuse", reflectance=reflectance)))


def ball(kind: str, *inside: str, **properties: object) -> str:
    return scene(SKY, WALL, shape("sphere", bsdf(kind, *inside, **properties)))


def pane(kind: str, *inside: str, **properties: object) -> str:
    return scene(SKY, WALL, shape("rectangle", TILTED, bsdf(kind, *inside, **properties)))


def model(kind: str, *inside: str, **properties: object) -> str:
    """The view leaves out its outline, where shading normals can face away from the ray."""
    mesh = shape(kind, *inside, bsdf("conductor"), filename=f"ball.{kind}", **properties)
    return scene(SKY, mesh, view=sensor(fov=14.0))


def lit_by(kind: str, *inside: str, **properties: object) -> str:
    return scene(PAINTING, WALL, plugin("emitter", kind, *inside, **properties))


CROPPED = plugin(
    "film", "hdrfilm", plugin("rfilter", "box"), width=40, height=40,
    crop_width=24, crop_height=16, crop_offset_x=12, crop_offset_y=6,
)  # fmt: skip
TENT = plugin("film", "hdrfilm", plugin("rfilter", "tent"), width=24, height=16, sample_border=True)
HIDING = plugin("integrator", "path", hide_emitters=True)
SMALL_LAMP = lamp((9.0, 6.0, 3.0), to_world('<scale x="0.4" y="0.4" z="-1"/><translate z="1"/>'))
FACING_LAMP = lamp(4.0, to_world('<scale value="0.4"/><translate x="0.5" z="1.5"/>'))
FROM_ABOVE = to_world('<lookat origin="1, 2, 3" target="0, 0, 0"/>')
RAMP = "400:0.1, 500:0.2, 600:0.9, 700:0.6"

SCENES = {
    "fov axis": seen_by(sensor(fov=50.0, fov_axis="diagonal")),
    "focal length": seen_by(sensor(focal_length="35mm")),
    "lookat without up": seen_by(sensor(pose='<lookat origin="1, 1, 4" target="0, 0, 0"/>')),
    "mirrored camera": seen_by(sensor(pose='<scale x="-1"/>' + LOOK)),
    "orthographic": seen_by(sensor("orthographic", '<scale x="2" y="2"/>' + LOOK)),
    "orthographic clipping": seen_by(
        sensor("orthographic", '<scale value="2"/>' + LOOK, near_clip=2.05, far_clip=3.6)
    ),
    "near clip": seen_by(sensor(near_clip=4.1)),
    "far clip": seen_by(sensor(far_clip=5.6)),
    "principal point": seen_by(sensor(principal_point_offset_x=0.2, principal_point_offset_y=0.1)),
    "crop window": seen_by(sensor(film=CROPPED, principal_point_offset_x=-0.1)),
    "thin lens": seen_by(sensor("thinlens", aperture_radius=0.5, focus_distance=2.5)),
    "thin lens without focus": seen_by(sensor("thinlens", aperture_radius=0.5, far_clip=7.0)),
    "tent filter": seen_by(sensor(film=TENT)),
    "direct": scene(SMALL_LAMP, PAINTING, WALL, path=plugin("integrator", "direct")),
    "depth": scene(SKY, WALL, shape("cube"), path=plugin("integrator", "path", max_depth=2)),
    "hidden sky": scene(SKY, PAINTING, path=HIDING),
    "hidden lamps": scene(SMALL_LAMP, FACING_LAMP, WALL, path=HIDING),
    "point": lit_by("point", FROM_ABOVE, intensity=(20.0, 10.0, 5.0)),
    "spot": lit_by("spot", FROM_ABOVE, intensity=20.0, cutoff_angle=25.0, beam_width=10.0),
    "hard spot": lit_by("spot", FROM_ABOVE, intensity=20.0, cutoff_angle=15.0, beam_width=30.0),
    "directional": lit_by("directional", FROM_ABOVE, irradiance=3.0),
    "turned sky": lit_by("envmap", FROM_ABOVE, filename="sky.exr", scale=2.0),
    "textured lamp": scene(lamp(bitmap())),
    "sphere lamp": scene(WALL, shape("sphere", GLOW, radius=0.5)),
    "disk lamp": scene(WALL, shape("disk", GLOW, TILTED, flip_normals=True)),
    "lamp with a null BSDF": scene(WHITE, WALL, lamp(1.0, bsdf("null"))),
    "lamp with a mask": scene(WHITE, WALL, lamp(1.0, bsdf("mask", PAINTED, opacity=0.4))),
    "emitted spectrum": scene(lamp(spectrum("620:5, 680:5"))),
    "uniform spectrum": scene(lamp(spectrum("2"))),
    "reflected spectrum": painted(spectrum(RAMP)),
    "spectrum file": painted('<spectrum filename="green.spd"/>'),
    "spectral conductor": ball("conductor", eta=spectrum(RAMP), k=spectrum("300:1, 900:5")),
    "d65": lit_by("constant", radiance=plugin("spectrum", "d65", scale=2.0, color=(1, 0.5, 0.2))),
    "srgb texture": painted(plugin("texture", "srgb", color=(0.8, 0.3, 0.1))),
    "uniform texture": painted(plugin("spectrum", "uniform", value=0.8)),
    "repeated bitmap": painted(bitmap(TILED)),
    "mirrored bitmap": painted(bitmap(TILED, wrap_mode="mirror")),
    "clamped bitmap": painted(bitmap(TILED, wrap_mode="clamp", filter_type="nearest")),
    "raw bitmap": painted(bitmap(raw=True)),
    "bitmap with alpha": painted(bitmap(filename="alpha.png")),
    "checkerboard": painted(CHECKER),
    "gold": ball("conductor", material="Au"),
    "titanium nitride": ball("roughconductor", material="TiN", alpha=0.3, distribution="ggx"),
    "textured roughness": pane("roughconductor", alpha=bitmap()),
    "plastic": ball("plastic", diffuse_reflectance=(0.7, 0.3, 0.1), nonlinear=True),
    "rough plastic": ball("roughplastic", alpha=0.2, specular_reflectance=(1.0, 0.5, 0.2)),
    "glass": ball("dielectric", int_ior="water", specular_transmittance=(0.9, 0.7, 0.5)),
    "rough glass": ball("roughdielectric", alpha=0.2, distribution="ggx"),
    "thin glass": pane("thindielectric", int_ior=2.0, specular_transmittance=(0.9, 0.7, 0.5)),
    "checkered mask": pane("mask", PAINTED, opacity=CHECKER),
    "nested masks": pane("mask", bsdf("mask", PAINTED, opacity=0.6), opacity=(0.9, 0.3, 0.9)),
    "two sides": scene(SKY, shape("rectangle", bsdf("twosided", PAINTED), flip_normals=True)),
    "cube": scene(SKY, shape("cube", TILTED, PAINTED)),
    "mirrored cube": scene(SKY, shape("cube", MIRRORED, PAINTED)),
    "mirrored sphere": scene(SKY, shape("sphere", MIRRORED)),
    "mirrored glass": scene(
        SKY, shape("rectangle", MIRRORED, bsdf("thindielectric", specular_transmittance=bitmap()))
    ),
    "OBJ with groups": model("obj"),
    "stretched OBJ": model("obj", to_world('<scale x="1.8" y="0.6"/>')),
    "flipped and mirrored OBJ": model("obj", MIRRORED, flip_normals=True),
    "PLY with face normals": model("ply", face_normals=True),
    "instance": scene(SKY, instance(shape("cube", TILTED, PAINTED), '<scale y="0.5"/>')),
    "mirrored instance": scene(WHITE, instance(PAINTING, '<scale x="-1"/>')),
    "merge": scene(SKY, shape("merge", WALL, shape("cube", TILTED), shape("sphere"))),
    "forward reference": scene(
        shape("rectangle", '<ref id="e"/>'), GLOW.replace("<emitter", '<emitter id="e"')
    ),
    "default": scene(
        '<default name="r" value="0.6"/>', WHITE, shape("sphere", radius=0.25)
    ).replace("0.25", "$r"),
    "path": scene('<path value="other"/>', WHITE, PAINTING),
    "lenient XML": scene(
        "<!-- a -- b --> R&D", WHITE, PAINTING.replace("<shape", '<shape id="<&"')
    ),
}


def write_ball(folder: Path) -> None:
    """Six rings of eight vertices and no normals. The OBJ's rings change material and group."""
    points = [
        (math.sin(theta) * math.cos(phi), math.cos(theta), -math.sin(theta) * math.sin(phi))
        for theta in np.linspace(0.2, math.pi - 0.2, 6)
        for phi in np.arange(8) * math.pi / 4
    ]
    faces = []
    for first in range(40):
        beside = first - first % 8 + (first + 1) % 8
        faces += [(first, first + 8, beside + 8), (first, beside + 8, beside)]
    vertices = [" ".join(map(str, point)) for point in points]
    lines = [f"v {vertex}" for vertex in vertices]
    for number, face in enumerate(faces):
        if number % 16 == 0:
            lines += [f"usemtl ring{number}", f"s {number % 3}"]
        lines.append("f " + " ".join(str(corner + 1) for corner in face))
    (folder / "ball.obj").write_text("\n".join(lines) + "\n")
    header = ["ply", "format ascii 1.0", f"element vertex {len(points)}"]
    header += [f"property float {axis}" for axis in "xyz"]
    header += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header"]
    rows = [f"3 {a} {b} {c}" for a, b, c in faces]
    (folder / "ball.ply").write_text("\n".join(header + vertices + rows) + "\n")


def write_files(folder: Path) -> None:
    random = np.random.default_rng(1)
    (folder / "other").mkdir(parents=True, exist_ok=True)
    for name, channels in [("colors.png", 3), ("other/colors.png", 3), ("alpha.png", 4)]:
        Image.fromarray(random.integers(30, 240, (3, 4, channels), np.uint8)).save(folder / name)
    sky = random.uniform(0.1, 2, (6, 12, 3)).astype(np.float32)
    OpenEXR.File({}, {"RGB": sky}).write(str(folder / "sky.exr"))
    (folder / "green.spd").write_text("# a leaf\n450 0.1\n540 0.7\n640 0.2\n")
    write_ball(folder)
