"""Run by Blender, with the arguments `-- NAME PATH`.

It saves the scene NAME as PATH.blend, and as Cycles renders it as PATH.exr. A NAME that ends in
`-principled` has Principled materials, and any other Lambertian ones. A NAME that ends in `.blend`
is a file, which is only rendered, at a small size.
"""

import math
import random
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
from mathutils import Vector

Point = tuple[float, float, float]
ORIGIN = (0.0, 0.0, 0.0)
GREY = (0.7, 0.7, 0.7)
SIZE = (192, 128)
SPP = 128
NAME, PATH = sys.argv[-2:]

# Blender 3.4 needs `use_nodes`, and 5.0 warns of it.
warnings.simplefilter("ignore", DeprecationWarning)


def node(owner: Any, kind: str, target: Any, **inputs: Any) -> Any:
    """A new shader node, whose first output feeds `target`."""
    made = owner.node_tree.nodes.new(f"ShaderNode{kind}")
    for name, value in inputs.items():
        made.inputs[name].default_value = value
    owner.node_tree.links.new(made.outputs[0], target)
    return made


def shaded(kind: str, **inputs: Any) -> tuple[Any, Any]:
    """A material of one shader node, and that node."""
    made = bpy.data.materials.new(kind)
    made.use_nodes = True
    return made, node(made, kind, made.node_tree.nodes["Material Output"].inputs[0], **inputs)


def material(color: Point, is_glass: bool = False, **inputs: Any) -> Any:
    if not NAME.endswith("-principled"):
        return shaded("BsdfDiffuse", Color=(*color, 1))[0]
    transmission = "Transmission Weight" if bpy.app.version >= (4, 0) else "Transmission"
    inputs |= {"Base Color": (*color, 1), transmission: is_glass}
    return shaded("BsdfPrincipled", **inputs)[0]


def shape(kind: str, look: Any, location: Point, scale: Point = (1, 1, 1), **options: Any) -> Any:
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(location=location, **options)
    made = bpy.context.object
    if kind not in ("cube", "plane"):
        bpy.ops.object.shade_smooth()
    made.scale = scale
    made.data.materials.append(look)
    return made


def aimed(data: Any, location: Point, target: Point, **settings: Any) -> Any:
    """The object of a lamp or a camera."""
    for name, value in settings.items():
        setattr(data, name, value)
    made = bpy.data.objects.new(data.name, data)
    made.location = location
    made.rotation_euler = (Vector(target) - made.location).to_track_quat("-Z", "Y").to_euler()
    bpy.context.collection.objects.link(made)
    return made


def lamp(kind: str, location: Point, target: Point = ORIGIN, **settings: Any) -> Any:
    return aimed(bpy.data.lights.new(kind, kind), location, target, **settings)


def camera(location: Point, target: Point, **settings: Any) -> Any:
    bpy.context.scene.camera = aimed(bpy.data.cameras.new("camera"), location, target, **settings)
    return bpy.context.scene.camera.data


def world(strength: float, hdri: str = "", rotation: Point = ORIGIN) -> Any:
    """White, or one of the HDRIs that come with Blender. Gives the input of its colour."""
    made = bpy.context.scene.world = bpy.data.worlds.new("world")
    made.use_nodes = True
    output = made.node_tree.nodes["World Output"].inputs[0]
    color = node(made, "Background", output, Color=(1, 1, 1, 1), Strength=strength).inputs[0]
    if hdri:
        folder = bpy.utils.system_resource("DATAFILES", path="studiolights/world")
        image = node(made, "TexEnvironment", color)
        image.image = bpy.data.images.load(f"{folder}/{hdri}.exr")
        mapping = node(made, "Mapping", image.inputs[0], Rotation=rotation)
        node(made, "TexCoord", mapping.inputs[0])
    return color


def ornaments(x: float, y: float, z: float, radius: float) -> None:
    """Plastic, metal and glass, in a row that recedes."""
    looks = [
        material((0.8, 0.1, 0.1), Roughness=0.25),
        material((0.9, 0.7, 0.3), Metallic=1, Roughness=0.3),
        material((0.9, 0.9, 0.9), is_glass=True, Roughness=0),
    ]
    for step, look in enumerate(looks, -1):
        center = (x + 2.2 * radius * step, y + 2.5 * radius * step, z + radius)
        shape("uv_sphere", look, center, radius=radius)


def interior() -> None:
    """A closed room, which an HDRI lights through two windows."""
    plaster, wood = material((0.75, 0.72, 0.68)), material((0.45, 0.28, 0.15), Roughness=0.35)
    walls = shape("cube", plaster, (0, 0, 1.4), (2.5, 3, 1.4))
    walls.modifiers.new("thickness", "SOLIDIFY").thickness = -0.1
    for y in (-0.6, 1.6):
        window = shape("cube", plaster, (-2.5, y, 1.6), (0.4, 0.7, 0.7))
        window.hide_render = True
        walls.modifiers.new("window", "BOOLEAN").object = window
    shape("plane", wood, (0, 0, 0.01), (2.5, 3, 1))
    shape("cube", material((0.2, 0.3, 0.5), Roughness=0.8), (1.7, 1.8, 0.4), (0.5, 1, 0.4))
    shape("cube", wood, (-0.3, 1, 0.25), (0.8, 0.8, 0.25))
    ornaments(-0.3, 1, 0.5, 0.22)
    world(3, "sunrise", (0, 0, 2.4))
    camera((1.4, -2.7, 1.4), (-0.5, 2, 1.1), lens=22, shift_y=-0.05)


def product() -> None:
    """Three area lamps, one of them in view and before another, and a shallow depth of field."""
    paper = material((0.6, 0.6, 0.62), Roughness=0.7)
    shape("plane", paper, ORIGIN, size=4)
    shape("plane", paper, (0, 0.7, 0), size=4, rotation=(math.pi / 2, 0, 0))
    ornaments(0, 0, 0, 0.05)
    lamp("AREA", (-0.6, -0.4, 0.7), energy=9, shape="RECTANGLE", size=0.6, size_y=0.4)
    lamp("AREA", (0.7, -0.3, 0.3), energy=2, shape="DISK", size=0.5, color=(0.7, 0.8, 1))
    lamp("AREA", (-0.15, -0.05, 0.16), energy=0.1, shape="ELLIPSE", size=0.1, size_y=0.06)
    world(0.03)
    dof = camera((0.05, -0.8, 0.2), (0, 0, 0.06), lens=60).dof
    dof.use_dof, dof.focus_distance, dof.aperture_fstop = True, 0.78, 1.4


def field() -> None:
    """100 point, spot and area lamps among pillars."""
    shape("plane", material((0.5, 0.5, 0.5), Roughness=0.4), ORIGIN, size=60)
    pillar = shape("cube", material(GREY), (-10, -10, 0.5), (0.25, 0.25, 0.5))
    for offset in [(8, 0, 0), (0, 8, 0)]:
        row = pillar.modifiers.new("row", "ARRAY")
        row.count, row.relative_offset_displace = 6, offset
    rng = random.Random(1)
    for index in range(100):
        x, y = 2.2 * (index % 10) - 11, 2.2 * (index // 10) - 11
        kind = ["POINT", "POINT", "AREA", "POINT", "POINT", "POINT", "SPOT"][index % 7]
        size = {"size": 0.4} if kind == "AREA" else {"shadow_soft_size": 0.1}
        color = [rng.uniform(0.2, 1) for _ in range(3)]
        lamp(kind, (x, y, 1.3), (x, y, 0), energy=rng.uniform(5, 30), color=color, **size)
    camera((2, -17, 11), (-1, -3, 0), lens=35)


def features() -> None:
    """Each thing that a conversion could lose covers a good part of the image."""
    grid = bpy.data.images.new("grid", 512, 512)
    grid.generated_type = "COLOR_GRID"
    grid.filepath_raw, grid.file_format = f"{PATH}-grid.png", "PNG"
    grid.save()
    floor, bsdf = shaded("BsdfDiffuse")
    image = node(floor, "TexImage", bsdf.inputs["Color"])
    image.image = bpy.data.images.load(grid.filepath_raw)
    mapping = node(floor, "Mapping", image.inputs[0], Rotation=(0, 0, 0.5), Scale=(2, 1, 1))
    node(floor, "UVMap", mapping.inputs[0])
    shape("plane", floor, ORIGIN, size=12)

    rounded = shape("cube", material((0.8, 0.3, 0.2)), (-2, 0, 0.9))
    subdivision = rounded.modifiers.new("round", "SUBSURF")
    subdivision.levels, subdivision.render_levels = 0, 3
    rounded.hide_viewport = True
    shape("cube", material(GREY), (0, -2, 1)).hide_render = True
    shape("plane", material(GREY), (0.5, -7.5, 3.2), size=0.3, rotation=(1, 0, 0))

    collection = bpy.data.collections.new("instanced")
    head = shape("monkey", material((0.3, 0.7, 0.3)), (0, 0, 0.7), (-1, 1, 1), size=1.5)
    for member in [head, lamp("POINT", (0, -1.2, 1.5), energy=20, shadow_soft_size=0.2)]:
        bpy.context.collection.objects.unlink(member)
        collection.objects.link(member)
    for location in [(0.2, 1, 0), (2.4, 0, 0)]:
        bpy.ops.object.empty_add(location=location)
        bpy.context.object.instance_type = "COLLECTION"
        bpy.context.object.instance_collection = collection
    bpy.ops.object.text_add(location=(-2, -3, 0.1), radius=2)
    bpy.context.object.data.materials.append(material(GREY))
    panel = shape("plane", shaded("Emission", Strength=3)[0], (-2, -1, 2.5), size=1.5)
    panel.visible_camera = False
    lamp("SUN", (3, -2, 4), energy=1, angle=0.2)
    lamp("SPOT", (2, -3, 3), (2, -2.5, 0), energy=200, spot_blend=0.6, shadow_soft_size=0.2)
    world(0.4, "courtyard", (0.3, 0.2, 1))
    camera((0.5, -8, 3.5), (0, 0, 0.6), lens=35, shift_x=0.04, shift_y=0.03, clip_start=1.5)

    script = bpy.data.texts.new("script.py")
    script.write(f"open({PATH + '-script-ran'!r}, 'w')")
    script.use_module = True


def shaders() -> None:
    """A mask, an emitting image, a roughness map, and a sum of shaders."""

    def image(owner: Any, target: Any, pixel: Any, is_float: bool = False) -> Any:
        made = node(owner, "TexImage", target)
        made.image = bpy.data.images.new("image", 64, 64, alpha=True, float_buffer=is_float)
        made.image.pixels = [c for i in range(64**2) for c in pixel(i % 64 / 64, i // 64 / 64)]
        made.image.pack()
        return made

    fence, mix = shaded("MixShader")
    node(fence, "BsdfTransparent", mix.inputs[1])
    color = node(fence, "BsdfDiffuse", mix.inputs[2]).inputs["Color"]
    holes = image(fence, color, lambda u, v: (u, 0.8, v, 4 * (u + v) % 1 > 0.4))
    fence.node_tree.links.new(holes.outputs["Alpha"], mix.inputs[0])
    shape("plane", fence, (-2, -1, 1), size=2.5, rotation=(1.2, 0, 0))

    screen, emission = shaded("Emission", Strength=3)
    image(screen, emission.inputs["Color"], lambda u, v: (u, v, 0.2, 1), is_float=True)
    shape("plane", screen, (0, 2.5, 1.5), size=3, rotation=(math.pi / 2, 0, 0))

    metal, glossy = shaded("BsdfAnisotropic")
    image(metal, glossy.inputs["Roughness"], lambda u, v: (*[0.2 + 0.4 * (8 * v % 2 < 1)] * 3, 1))
    shape("uv_sphere", metal, (2, 0, 1.1), radius=1.1)

    floor, both = shaded("AddShader")
    node(floor, "BsdfDiffuse", both.inputs[0], Color=(0.5, 0.5, 0.5, 1))
    node(floor, "Emission", both.inputs[1], Color=(0, 0, 1, 1), Strength=0.1)
    shape("plane", floor, ORIGIN, size=12)
    world(0.5)
    camera((0.5, -8, 3.5), (0, 0, 0.8), lens=40)


def tricks() -> None:
    """A Light Path lamp, images whose alpha is not linked, a UDIM tile, and an animated world."""

    def image(owner: Any, target: Any, name: str, color: tuple[float, ...]) -> Any:
        made = node(owner, "TexImage", target).image = bpy.data.images.new(name, 4, 4, alpha=True)
        made.pixels = color * 16
        made.filepath_raw, made.file_format = f"{PATH}-{name}.png", "PNG"
        made.save()
        return made

    floor, bsdf = shaded("BsdfDiffuse")
    tiled = image(floor, bsdf.inputs["Color"], "tile.1001", (0.9, 0.9, 0.9, 0.8))
    tiled.source, tiled.filepath = "TILED", f"{PATH}-tile.<UDIM>.png"
    shape("plane", floor, ORIGIN, size=12)

    hidden, mix = shaded("MixShader")
    node(hidden, "LightPath", mix.inputs[0])
    node(hidden, "Emission", mix.inputs[1], Strength=3)
    node(hidden, "BsdfTransparent", mix.inputs[2])
    shape("plane", hidden, (0, 0, 1.5), size=1.5)

    veil, mix = shaded("MixShader", Fac=0.8)
    node(veil, "BsdfTransparent", mix.inputs[1])
    color = node(veil, "BsdfDiffuse", mix.inputs[2]).inputs["Color"]
    image(veil, color, "veil", (0.9, 0.2, 0.2, 0.2)).alpha_mode = "CHANNEL_PACKED"
    shape("plane", veil, (-2.3, -1, 1.2), size=2.2, rotation=(1.2, 0, 0))

    color = world(0)
    scene = bpy.context.scene
    node(scene.world, "Invert", color, Color=(0.3, 0.2, 0, 1))
    strength = color.node.inputs["Strength"]
    for scene.frame_current, strength.default_value in [(1, 0.05), (20, 0.5)]:
        strength.keyframe_insert("default_value")
    camera((0.5, -8, 3.5), (0, 0, 0.8), lens=40)


def sky() -> None:
    """A world that has to be baked, seen by an orthographic camera."""
    shape("plane", material(GREY), ORIGIN, size=8)
    ornaments(0, 0, 0, 0.8)
    color = world(0.03)
    made = node(bpy.context.scene.world, "TexSky", color)
    made.sun_elevation, made.sun_rotation = 0.6, 2
    camera((3, -8, 4), (0, 0, 0.5), type="ORTHO", ortho_scale=7)


def unit(kind: str, **settings: Any) -> None:
    """One lamp, 2 above a white floor, whose middle fills the view."""
    shape("plane", material((1, 1, 1)), ORIGIN, size=1)
    lamp(kind, (0, 0, 2), energy=10, **settings)
    camera((0, 0, 1), ORIGIN, type="ORTHO", ortho_scale=0.02)


SCENES: dict[str, Callable[[], None]] = {
    **{build.__name__: build for build in [interior, product, field]},
    **{build.__name__: build for build in [features, shaders, tricks, sky]},
    "point": lambda: unit("POINT", shadow_soft_size=0),
    "sphere": lambda: unit("POINT", shadow_soft_size=0.1),
    "spot": lambda: unit("SPOT", shadow_soft_size=0.1),
    "disk": lambda: unit("AREA", shape="DISK", size=2),
    "sun": lambda: unit("SUN", angle=0.2),
}


def main() -> None:
    is_file = NAME.endswith(".blend")
    if is_file:
        bpy.ops.wm.open_mainfile(filepath=NAME, use_scripts=False)
    else:
        bpy.ops.wm.read_factory_settings(use_empty=True)
        SCENES[NAME.removesuffix("-principled")]()
    render, cycles = bpy.context.scene.render, bpy.context.scene.cycles
    render.engine = "CYCLES"
    height = SIZE[0] * render.resolution_y // render.resolution_x if is_file else SIZE[1]
    render.resolution_x, render.resolution_y, render.resolution_percentage = SIZE[0], height, 100
    if not is_file:
        Path(f"{PATH}.blend").unlink(missing_ok=True)
        bpy.ops.wm.save_as_mainfile(filepath=f"{PATH}.blend")
    print("Blender's major version:", bpy.app.version[0])
    # Without all that biases Cycles' image.
    cycles.samples = SPP if NAME.removesuffix("-principled") in ("interior", "field") else SPP // 4
    cycles.use_denoising = cycles.use_adaptive_sampling = False
    cycles.sample_clamp_direct = cycles.sample_clamp_indirect = cycles.blur_glossy = 0
    render.use_compositing = render.use_sequencer = render.use_freestyle = False
    render.image_settings.file_format = "OPEN_EXR"
    render.filepath = f"{PATH}.exr"
    bpy.ops.render.render(write_still=True)


main()
