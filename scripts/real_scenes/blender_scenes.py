"""Run by Blender: builds three scenes, and writes each as GLB and as Cycles renders it."""

import importlib
import itertools
import math
import sys
from pathlib import Path
from typing import Any

bpy: Any = importlib.import_module("bpy")
mathutils: Any = importlib.import_module("mathutils")
Point = tuple[float, float, float]
ORIGIN = (0.0, 0.0, 0.0)

# The exporter of Blender 3.4 uses a name that NumPy has dropped.
vars(importlib.import_module("numpy")).setdefault("bool", bool)


def material(color: Point, **inputs: Any) -> Any:
    made = bpy.data.materials.new("material")
    made.use_nodes = True
    bsdf = made.node_tree.nodes["Principled BSDF"]
    bsdf.inputs["Base Color"].default_value = (*color, 1)
    for name, value in inputs.items():
        bsdf.inputs[name.replace("_", " ")].default_value = value
    return made


def glowing(color: Point, strength: float) -> Any:
    return material(ORIGIN, Emission=(*color, 1), Emission_Strength=strength, Specular=0)


def image(size: int, pixel: Any, is_color: bool = True) -> Any:
    made = bpy.data.images.new("image", size, size, alpha=True)
    made.colorspace_settings.name = "sRGB" if is_color else "Non-Color"
    rows = (pixel(x / size, y / size) for y in range(size) for x in range(size))
    made.pixels = [value for rgba in rows for value in rgba]
    made.pack()
    return made


def connect(target: Any, picture: Any, socket: str, output: str = "Color") -> Any:
    tree = target.node_tree
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image = picture
    tree.links.new(node.outputs[output], tree.nodes["Principled BSDF"].inputs[socket])
    return node


def shape(kind: str, look: Any, location: Point, smooth: bool = False, **options: Any) -> Any:
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(location=location, **options)
    if smooth:
        bpy.ops.object.shade_smooth()
    bpy.context.object.data.materials.append(look)
    return bpy.context.object


def aim(thing: Any, target: Point) -> None:
    direction = mathutils.Vector(target) - thing.location
    thing.rotation_euler = direction.to_track_quat("-Z", "Y").to_euler()


def lamp(kind: str, location: Point, energy: float, color: Point = (1, 1, 1)) -> Any:
    bpy.ops.object.light_add(type=kind, location=location)
    made = bpy.context.object
    made.data.energy, made.data.color, made.data.shadow_soft_size = energy, color, 0
    aim(made, ORIGIN)
    return made.data


def materials() -> None:
    """Plastic, metal and glass under an emitting panel."""
    shape("plane", material((0.6, 0.6, 0.6)), (0, 0, -0.01), size=30)
    looks = [
        material((0.8, 0.1, 0.1), Roughness=0.25),
        material((1.0, 0.77, 0.34), Metallic=1, Roughness=0.3),
        material((1, 1, 1), Transmission=1, Roughness=0, IOR=1.5),
        material((0.8, 0.9, 1), Transmission=1, Roughness=0.4, IOR=1.5),
    ]
    for number, look in enumerate(looks):
        shape("uv_sphere", look, (1.5 * number - 2.25, 0, 0.65), smooth=True, radius=0.65)
    shape("plane", glowing((1, 0.95, 0.9), 12), (-1, -1, 5), size=3)


def lamps() -> None:
    """A sun, a point and a spot, on a mirrored child and an instance."""
    shape("plane", material((0.7, 0.7, 0.7), Roughness=1), ORIGIN, size=30)
    parent = shape("cube", material((0.2, 0.4, 0.8)), (0, 0.5, 0.5), size=1, rotation=(0, 0, 0.5))
    child = shape("monkey", material((0.8, 0.6, 0.3)), (1.8, -1, 0.4), smooth=True, size=1.4)
    child.parent, child.scale = parent, (-1, 1, 1)
    twin = bpy.data.objects.new("twin", child.data)
    twin.location = (-2, 0, 0.8)
    bpy.context.collection.objects.link(twin)
    lamp("SUN", (3, -2, 4), 0.6, (1, 0.9, 0.7)).angle = 0
    lamp("POINT", (-2, -2, 2), 150, (0.6, 0.7, 1))
    spot = lamp("SPOT", (0.5, -2, 4), 500)
    spot.spot_size, spot.spot_blend = math.radians(35), 0.15


def textures() -> None:
    """A turned texture, a roughness map, an alpha mask and a textured emitter."""
    ramp = image(64, lambda u, v: (u, v, 0.9 if u < 0.25 else 0.2, 1))
    floor = material((1, 1, 1))
    tree = floor.node_tree
    mapping = tree.nodes.new("ShaderNodeMapping")
    mapping.inputs["Scale"].default_value = (12, 12, 1)
    mapping.inputs["Rotation"].default_value = (0, 0, 0.5)
    tree.links.new(tree.nodes.new("ShaderNodeTexCoord").outputs["UV"], mapping.inputs["Vector"])
    tree.links.new(mapping.outputs["Vector"], connect(floor, ramp, "Base Color").inputs["Vector"])
    shape("plane", floor, ORIGIN, size=30)

    metal = material((0.9, 0.9, 0.9), Metallic=1)
    bands = image(64, lambda u, v: (*[0.15 + 0.45 * (int(8 * v) % 2)] * 3, 1), is_color=False)
    connect(metal, bands, "Roughness")
    shape("uv_sphere", metal, (1.8, 0, 0.9), smooth=True, radius=0.9)

    fence = material((1, 1, 1))
    fence.blend_method = "CLIP"
    holes = image(
        256, lambda u, v: (0.3, 0.8, 0.3, math.hypot(4 * u % 1 - 0.5, 4 * v % 1 - 0.5) > 0.35)
    )
    node = connect(fence, holes, "Base Color")
    fence.node_tree.links.new(
        node.outputs["Alpha"], fence.node_tree.nodes["Principled BSDF"].inputs["Alpha"]
    )
    shape("plane", fence, (-1.5, -0.5, 1), size=2, rotation=(1.2, 0, 0))

    screen = glowing((1, 1, 1), 4)
    connect(screen, ramp, "Emission")
    shape("plane", screen, (0, 2.5, 1.2), size=2, rotation=(math.pi / 2, 0, 0))
    lamp("POINT", (-2, 0.5, 4), 400)


def take_off_coats() -> None:
    """For a control: what is exported is then Lambertian."""
    for look in bpy.data.materials:
        bsdf = look.node_tree.nodes["Principled BSDF"]
        for name in ["Specular", "Metallic", "Transmission"]:
            bsdf.inputs[name].default_value = 0


def make_lambertian() -> None:
    """Gives Cycles that same model, with each material's colour, emission and alpha."""
    for look in bpy.data.materials:
        tree = look.node_tree
        given = tree.nodes["Principled BSDF"].inputs
        kinds = ["BsdfDiffuse", "Emission", "AddShader", "BsdfTransparent", "MixShader"]
        diffuse, emission, both, clear, mix = (tree.nodes.new(f"ShaderNode{k}") for k in kinds)
        for name, socket in [
            ("Base Color", diffuse.inputs["Color"]),
            ("Emission", emission.inputs["Color"]),
            ("Emission Strength", emission.inputs["Strength"]),
            ("Alpha", mix.inputs[0]),
        ]:
            socket.default_value = given[name].default_value
            for link in given[name].links:
                tree.links.new(link.from_socket, socket)
        for node, socket in [
            (diffuse, both.inputs[0]),
            (emission, both.inputs[1]),
            (clear, mix.inputs[1]),
            (both, mix.inputs[2]),
            (mix, tree.nodes["Material Output"].inputs["Surface"]),
        ]:
            tree.links.new(node.outputs[0], socket)


def main() -> None:
    folder = Path(sys.argv[-1])
    for build, is_control in itertools.product([materials, lamps, textures], [False, True]):
        name = build.__name__ + "-lambertian" * is_control
        bpy.ops.wm.read_factory_settings(use_empty=True)
        build()
        if is_control:
            take_off_coats()
        scene = bpy.context.scene
        bpy.ops.object.camera_add(location=(0.8, -8.5, 3.5))
        scene.camera = bpy.context.object
        aim(scene.camera, (0, 0, 0.6))
        scene.render.engine = "CYCLES"
        scene.render.resolution_x, scene.render.resolution_y = 320, 192
        scene.render.image_settings.file_format = "OPEN_EXR"
        scene.render.filepath = str(folder / f"{name}.exr")
        cycles = scene.cycles
        cycles.samples, cycles.use_denoising, cycles.use_adaptive_sampling = 128, False, False
        cycles.sample_clamp_indirect, cycles.blur_glossy = 0, 0
        bpy.ops.export_scene.gltf(
            filepath=str(folder / f"{name}.glb"), export_cameras=True, export_lights=True
        )
        if is_control:
            make_lambertian()
        bpy.ops.render.render(write_still=True)


main()
