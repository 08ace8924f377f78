"""Cycles' lamps and world, as keys of a scene file."""

import math
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from glb import pixels
from mathutils import Matrix, Vector
from report import warn
from shaders import Socket, has_pixels, mapping, output_of, surface, value

Keys = dict[str, Any]

# From Blender's space, with z up, to ours.
Y_UP = Matrix([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
# The middle column of our environment image is -z, and that of Blender's is +x.
IMAGE_TO_BLENDER = Matrix([[0, 0, -1], [-1, 0, 0], [0, 1, 0]])

# Rays go on through a lamp, as they do through glass that neither bends nor reflects.
LAMP_MATERIAL = {"type": "glass", "thin": True, "ior": 1}
# A spot with a radius is so many spots, spread over a disk.
SPOT_POINTS = 32
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
# A sun with an angle is a disk, so many radii of the scene away.
SUN_DISTANCE = 1000
BAKED_SIZE = (1024, 512)
BAKED_SPP = 4
# A sun is about a pixel wide, so the pixels this near the brightest get more samples.
SUN_REACH = 8
SUN_SPP = 4096


def degrees(rotation: Any) -> list[float]:
    return [math.degrees(angle) for angle in rotation.to_euler("XYZ")]


def strength(light: Any) -> Any:
    """RGB, in watts; for a sun, its irradiance."""
    power = np.array(light.color) * light.energy * 2 ** getattr(light, "exposure", 0)
    if getattr(light, "use_temperature", False):
        power *= np.array(light.temperature_color)
    if output := output_of(light):
        emission = surface(Socket(output.inputs["Surface"])).emission
        if emission.texture:
            warn("the image of a lamp is ignored", light.name)
        power *= emission.factor
    if power.min() < 0:
        warn("negative light is ignored", light.name)
    return power.clip(0)


def area_lamp(light: Any, to_world: Any, power: Any) -> Keys | None:
    sizes = [light.size, light.size_y if light.shape in ("RECTANGLE", "ELLIPSE") else light.size]
    u, v = (to_world.col[axis].xyz * sizes[axis] for axis in (0, 1))
    area = u.length * v.length
    if area < 1e-12:
        warn("an area lamp without an area is ignored", light.name)
        return None
    if light.spread < math.pi - 1e-3:
        warn("the spread of an area lamp is ignored", light.name)
    # It shines along its -z, even if it is mirrored.
    if u.cross(v).dot(to_world.col[2].xyz) > 0:
        v = -v
    center = to_world.translation
    keys = {"type": "quad", "corner": center - (u + v) / 2, "edge_u": u, "edge_v": v}
    if light.shape in ("DISK", "ELLIPSE"):
        area *= math.pi / 4
        frame = Matrix([u, v, u.cross(v)]).transposed().normalized()
        keys = {"type": "disk", "normal": [0, 0, 1], "radius": 0.5, "translate": center}
        keys |= {"scale": [u.length, v.length, 1], "rotate": degrees(frame)}
    # Cycles divided by 4 in place of π until 4.0.
    divisor = math.pi if bpy.app.version >= (4, 0) else 4
    return keys | {"emission": power / (divisor * (area if is_normalized(light) else 1))}


def is_normalized(light: Any) -> bool:
    """Whether its power stays as its size changes."""
    return bool(getattr(light, "normalize", True))


def spots(light: Any, to_world: Any, intensity: Any) -> list[Keys]:
    # Cycles fades by a smoothstep in the cosine. Our ramp meets it at a quarter and three quarters.
    rim = math.cos(light.spot_size / 2)
    near, far = (math.acos(rim + t * light.spot_blend * (1 - rim)) for t in (0.75, 0.25))
    margin = (far - near) * 5 / 22
    frame = to_world.normalized()
    scale = to_world.to_scale()
    if max(map(abs, scale)) > 1.01 * min(map(abs, scale)):
        warn("the uneven scale of a spot is ignored", light.name)
    count = SPOT_POINTS if light.shadow_soft_size else 1
    keys = {"type": "spot", "direction": -frame.col[2].xyz, "intensity": intensity / count}
    keys |= {"inner_angle": math.degrees(max(near - margin, 0))}
    keys |= {"outer_angle": math.degrees(far + margin)}

    def position(index: int) -> Any:
        radius = light.shadow_soft_size * math.sqrt((index + 0.5) / count)
        angle = index * GOLDEN_ANGLE
        return frame @ Vector([radius * math.cos(angle), radius * math.sin(angle), 0])

    return [keys | {"position": position(index)} for index in range(count)]


def add_lamp(keys: Keys, lamp: Any, to_world: Any, bounds: Any) -> None:
    """`bounds` are two corners of the scene, or `None` if no shape may lie far outside them."""
    light = lamp.data
    power = strength(light)
    if not power.any() or light.type == "AREA" and light.cycles.is_portal:
        return
    casts_shadows = getattr(light.cycles, "cast_shadow", light.use_shadow)
    if not casts_shadows and light.type != "SUN":
        warn("these lamps cast shadows, though they are set not to", lamp.name)
    center = to_world.translation
    shape = None
    if light.type == "AREA":
        shape = area_lamp(light, to_world, power)
    elif light.type == "SUN":
        toward = to_world.col[2].xyz.normalized()
        half_angle = min(light.angle / 2, 1.5)
        disk_factor = math.pi * math.sin(half_angle) ** 2
        if not is_normalized(light) and half_angle:
            power *= disk_factor
        if half_angle < 1e-4 or bounds is None or not casts_shadows:
            keys["suns"].append({"toward": toward, "irradiance": power, "shadows": casts_shadows})
            return
        distance = SUN_DISTANCE * float(np.linalg.norm(bounds[1] - bounds[0])) / 2
        shape = {"type": "disk", "center": Vector(bounds.mean(axis=0)) + toward * distance}
        shape |= {"normal": -toward, "radius": distance * math.tan(half_angle)}
        shape |= {"emission": power / disk_factor}
        # By power, so large an emitter would take every light sample.
        keys["integrator"]["light_sampling"] = "tree"
    else:
        radius = light.shadow_soft_size
        area = 4 * math.pi * radius**2 if radius else 4
        intensity = power / (4 * math.pi) * (1 if is_normalized(light) else area)
        if light.type == "SPOT":
            keys["lights"] += spots(light, to_world, intensity)
        elif radius < 1e-4:
            keys["lights"].append({"type": "point", "position": center, "intensity": intensity})
        else:
            shape = {"type": "sphere", "center": center, "radius": radius}
            shape |= {"emission": intensity / (math.pi * radius**2)}
    if shape:
        is_seen = bpy.app.version >= (4, 0) and lamp.visible_camera
        keys["shapes"].append(shape | {"material": "lamp", "emission_visible": is_seen})
        keys["materials.lamp"] = LAMP_MATERIAL


def review_lamps(keys: Keys) -> None:
    """Only BSDF samples go through a lamp, and they cannot find a point."""
    lamps = [shape for shape in keys["shapes"] if shape.get("material") == "lamp"]
    has_area_lamp = any("corner" in lamp or "scale" in lamp for lamp in lamps)
    if has_area_lamp and (keys["suns"] or keys["lights"]):
        warn("area lamps cast shadows from spots and from lamps without a size")
    if has_area_lamp and (len(lamps) > 1 or "image" in keys["environment"]):
        warn("light that passes through an area lamp is noisier than in Cycles")


def write_image(rgba: Any, folder: Path, to_blender: Any) -> Keys:
    rgb = np.nan_to_num(rgba[..., :3], posinf=0).clip(0)
    header = f"PF\n{rgb.shape[1]} {rgb.shape[0]}\n-1\n".encode()
    (folder / "world.pfm").write_bytes(header + rgb.astype("<f4").tobytes())
    return {"image": "world.pfm", "rotate": degrees(Y_UP.to_3x3() @ to_blender @ IMAGE_TO_BLENDER)}


def plain_world(world: Any, folder: Path) -> Keys | None:
    """The keys of a colour or a turned HDRI; `None` for any other world."""
    output = output_of(world)
    if not output:
        return {"radiance": list(world.color)}
    if output.inputs["Volume"].is_linked:
        warn("volumes are ignored", world.name)
    background = Socket(output.inputs["Surface"]).source()
    if not background.raw.is_output:
        return {"radiance": 0}
    if background.node.type != "BACKGROUND" or background.input("Strength").raw.is_linked:
        return None
    factor = max(background.input("Strength").raw.default_value, 0)
    color = background.input("Color").source()
    if not color.raw.is_output:
        return {"radiance": value(color).factor.clip(0) * factor}
    if color.node.type != "TEX_ENVIRONMENT":
        return None
    if not has_pixels(color.node):
        return {"radiance": 0.5 * factor}
    matrix, source = mapping(color)
    is_direction = not source.raw.is_output or source.raw.name == "Generated"
    is_turned = matrix.is_orthogonal and not matrix.translation.length and not matrix.is_negative
    is_hdri = color.node.image.is_float and color.node.projection == "EQUIRECTANGULAR"
    if not (is_direction and is_turned and is_hdri):
        return None
    keys = write_image(pixels(color.node.image), folder, matrix.to_3x3().inverted())
    return keys | {"radiance": factor}


def render_pixels(scene: Any, spp: int, path: Path) -> Any:
    scene.cycles.samples = spp
    scene.render.filepath = str(path)
    bpy.ops.render.render(scene=scene.name, write_still=True)
    return pixels(bpy.data.images.load(str(path)))


def nested_trees(tree: Any) -> list[Any]:
    """It, and the node groups that it uses."""
    groups = [node.node_tree for node in tree.nodes if node.type == "GROUP" and node.node_tree]
    return [tree, *(inner for group in groups for inner in nested_trees(group))]


def baked_world(world: Any, folder: Path) -> Keys:
    """Has Cycles render the world alone, as diffuse rays see it at the current frame."""
    for tree in nested_trees(world.node_tree):
        for link in [link for link in tree.links if link.from_node.type == "LIGHT_PATH"]:
            warn("the camera sees the world that lights the scene, not one of its own")
            fixed = tree.nodes.new("ShaderNodeValue").outputs[0]
            fixed.default_value = link.from_socket.name in ("Is Diffuse Ray", "Is Reflection Ray")
            tree.links.new(fixed, link.to_socket)
        for node in tree.nodes:
            if node.type == "TEX_ENVIRONMENT":
                has_pixels(node)
    scene = bpy.data.scenes.new("world")
    scene.world = world
    world.cycles_visibility.camera = True
    world.cycles.sampling_method = "NONE"
    camera = bpy.data.cameras.new("panorama")
    camera.type = "PANO"
    (camera if bpy.app.version >= (4, 0) else camera.cycles).panorama_type = "EQUIRECTANGULAR"
    scene.camera = bpy.data.objects.new("panorama", camera)
    scene.camera.rotation_euler = (math.pi / 2, 0, -math.pi / 2)
    scene.collection.objects.link(scene.camera)
    scene.render.engine = "CYCLES"
    scene.render.resolution_x, scene.render.resolution_y = BAKED_SIZE
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.image_settings.color_mode = "RGBA"
    scene.cycles.pixel_filter_type = "BOX"
    scene.cycles.use_denoising = scene.cycles.use_adaptive_sampling = False
    whole = render_pixels(scene, BAKED_SPP, folder / "whole.exr")

    row, column = np.unravel_index(whole.sum(axis=2).argmax(), whole.shape[:2])
    render = scene.render
    render.use_border = True
    reach = np.array([-SUN_REACH, SUN_REACH])
    render.border_min_x, render.border_max_x = (column + reach) / BAKED_SIZE[0]
    render.border_min_y, render.border_max_y = (row + reach) / BAKED_SIZE[1]
    sun = render_pixels(scene, SUN_SPP, folder / "sun.exr")
    # Its alpha is 0 outside the border.
    return write_image(np.where(sun[..., 3:] > 0, sun, whole), folder, Matrix.Identity(3))


def environment(scene: Any, folder: Path) -> Keys:
    world = scene.world
    if not world:
        return {"radiance": 0}
    for kind in ("diffuse", "glossy", "transmission"):
        if not getattr(world.cycles_visibility, kind):
            warn("the world's visibility to these rays is ignored", kind)
    is_seen = world.cycles_visibility.camera and not scene.render.film_transparent
    keys = plain_world(world, folder) or baked_world(world, folder)
    return keys | {"emission_visible": is_seen}
