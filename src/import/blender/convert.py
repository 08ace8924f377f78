"""Run by Blender, with the arguments `-- FILE.blend FOLDER`. It writes into FOLDER `scene.toml`,
the files that it names, and `report.json`. It never saves the file, nor runs a script of it."""

import importlib.util
import json
import math
import sys
from pathlib import Path
from typing import Any

if not importlib.util.find_spec("numpy"):
    raise RuntimeError("this Blender lacks NumPy; on Debian, install python3-numpy")
sys.path.insert(0, str(Path(__file__).parent))

import bpy
import numpy as np
from glb import Glb, array
from lights import Y_UP, Keys, add_lamp, environment, review_lamps
from mathutils import Vector
from report import NOTES, warn, warnings
from shaders import LIGHT_PATH_IGNORED, Surface, material_surface

# Our filter for each of Cycles', and the width at which the two are the same.
FILTERS = {"BLACKMAN_HARRIS": ("blackman-harris", 1.5), "GAUSSIAN": ("gaussian", 2.0)}
RAY_KINDS = ["camera", "diffuse", "glossy", "transmission", "shadow"]
LEFT_OUT = {
    "CURVES": "hair is ignored",
    "POINTCLOUD": "point clouds are ignored",
    "VOLUME": "volumes are ignored",
    "GPENCIL": "Grease Pencil is ignored",
    "GREASEPENCIL": "Grease Pencil is ignored",
}


def image_keys(scene: Any) -> Keys:
    render = scene.render
    sides = (render.resolution_x, render.resolution_y)
    size = [max(side * render.resolution_percentage // 100, 1) for side in sides]
    name, width = FILTERS.get(scene.cycles.pixel_filter_type, ("box", None))
    if width and abs(scene.cycles.filter_width - width) > 0.01:
        warn(f"the pixel filter's width is {width}, not {scene.cycles.filter_width:.3g}")
    return {"size": size, "filter": name}


def camera_keys(camera: Any, scene: Any) -> Keys:
    lens = camera.data
    to_world = Y_UP @ camera.matrix_world.normalized()
    position = to_world.translation
    forward = -to_world.col[2].xyz
    frame = np.array(lens.view_frame(scene=scene))
    low, high = frame.min(axis=0), frame.max(axis=0)
    extent = (high - low)[:2]
    # A nearer target would be rounded to another direction.
    keys = {"position": position, "look_at": position + forward * max(position.length, 1)}
    keys |= {"up": to_world.col[1].xyz, "shift": (low + high)[:2] / 2 / extent}
    keys |= {"near": lens.clip_start, "far": lens.clip_end}
    if lens.type == "ORTHO":
        keys["ortho_height"] = extent[1]
    else:
        keys["fov"] = math.degrees(2 * math.atan(extent[1] / 2 / -low[2]))
    if lens.type not in ("PERSP", "ORTHO") or to_world.is_negative:
        warn("a panoramic, custom or mirrored camera is replaced by a plain one")
    dof = lens.dof
    if dof.use_dof:
        focus = dof.focus_distance
        if dof.focus_object:
            focus = abs(forward.dot((Y_UP @ dof.focus_object.matrix_world).translation - position))
        focal_length = 1 if lens.type == "ORTHO" else lens.lens / 1000
        keys["aperture"] = focal_length / (2 * max(dof.aperture_fstop, 1e-5))
        keys["focus"] = max(focus, 1e-5)
        if dof.aperture_blades >= 3 or dof.aperture_ratio != 1:
            warn("the aperture is round")
    return keys


def max_bounces(cycles: Any, surfaces: list[Surface]) -> int:
    """Cycles has a limit for each kind of bounce, and does not count the last."""
    limits = set()
    for surface in surfaces:
        if surface.transmission:
            limits.add(cycles.transmission_bounces)
        if surface.metallic.scalar or surface.specular:
            limits.add(cycles.glossy_bounces)
        if surface.scatters and not surface.transmission and surface.metallic.scalar < 0.9999:
            limits.add(cycles.diffuse_bounces)
    limits = {min(limit, cycles.max_bounces, 254) for limit in limits}
    if len(limits) > 1:
        warn(f"each kind of bounce has the highest of Cycles' limits, {max(limits)}")
    return int(max(limits, default=0)) + 1


def review_settings(scene: Any) -> None:
    render, cycles = scene.render, scene.cycles
    ignored = {
        "motion blur": render.use_motion_blur,
        "the render region": render.use_border,
        "pixel aspect": render.pixel_aspect_x != render.pixel_aspect_y,
        "film exposure": cycles.film_exposure != 1,
        "Fast GI": cycles.use_fast_gi,
        "caustics that are turned off": not cycles.caustics_reflective
        or not cycles.caustics_refractive,
        "Freestyle": render.use_freestyle,
        "view layers after the first": sum(layer.use for layer in scene.view_layers) > 1,
    }
    for name in (name for name, is_set in ignored.items() if is_set):
        warn("these render settings are ignored", name)
    if bpy.app.autoexec_fail:
        warn("the file's scripts and Python drivers are not run")
    for library in bpy.data.libraries:
        if not library.packed_file and not Path(bpy.path.abspath(library.filepath)).exists():
            warn("these linked files are missing", library.filepath)
    clamps = {"direct": cycles.sample_clamp_direct, "indirect": cycles.sample_clamp_indirect}
    if given := [f"{kind} light at {limit:g}" for kind, limit in clamps.items() if limit]:
        NOTES.append(
            f"Cycles clamps {' and '.join(given)}, and rooks does not; "
            f"the nearest is --clamp {max(clamps.values()):g}, which clamps whole samples"
        )


def review_collection(layer: Any) -> None:
    """Of a view layer, with those within it."""
    if layer.exclude or layer.collection.hide_render:
        return
    if layer.holdout or layer.indirect_only:
        warn("a collection's Holdout or Indirect Only is ignored", layer.name)
    for child in layer.children:
        review_collection(child)


def review_object(thing: Any, handled: list[str]) -> None:
    """`handled` are the kinds of ray whose visibility is carried over."""
    if not all(getattr(thing, f"visible_{kind}") for kind in RAY_KINDS if kind not in handled):
        warn("ray visibility is ignored", thing.name)
    if thing.is_holdout or thing.is_shadow_catcher and thing.type != "LIGHT":
        warn("holdouts and shadow catchers are plain objects", thing.name)
    if getattr(getattr(thing, "light_linking", None), "receiver_collection", None):
        warn("light linking is ignored", thing.name)


def hidden_emitter(mesh: Any, surface: Surface, to_world: Any) -> Keys:
    """A mesh that serves as a lamp. glTF cannot hide it from the camera, but a scene file can."""
    mesh.calc_loop_triangles()
    keys = {"type": "mesh", "vertices": [to_world @ vertex.co for vertex in mesh.vertices]}
    keys |= {"faces": array(mesh.loop_triangles, "vertices", 3, np.int32)}
    keys |= {"emission": surface.emission.factor, "emission_side": "both"}
    return keys | {"emission_visible": False}


def bounds_of(depsgraph: Any) -> Any:
    """Two corners of a box around the meshes and the camera."""
    points = [depsgraph.scene_eval.camera.matrix_world.translation]
    points += [points[0] + Vector([1, 0, 0])]
    for instance in depsgraph.object_instances:
        if instance.object.type == "MESH":
            box = instance.object.bound_box
            points += [instance.matrix_world @ Vector(box[i]) for i in (0, 6)]
    turned = np.array(points) @ np.array(Y_UP)[:3, :3].T
    return np.array([turned.min(axis=0), turned.max(axis=0)])


def read_scene(depsgraph: Any, folder: Path, has_camera: bool) -> Keys:
    scene = depsgraph.scene_eval
    keys: Keys = {"image": image_keys(scene), "suns": [], "lights": [], "shapes": []}
    keys["integrator"] = {"light_sampling": "auto"}
    bounds = None
    if has_camera:
        keys["camera"] = camera_keys(scene.camera, scene)
        bounds = bounds_of(depsgraph)
    review_collection(depsgraph.view_layer.layer_collection)
    glb = Glb()
    by_material: dict[Any, Surface] = {}
    override = depsgraph.view_layer.material_override
    for instance in depsgraph.object_instances:
        thing = instance.object
        to_world = Y_UP @ instance.matrix_world
        kinds = [(p.settings.type, p.settings.render_type) for p in thing.particle_systems]
        if instance.show_particles and ("HAIR", "PATH") in kinds:
            warn(LEFT_OUT["CURVES"], thing.name)
        if not instance.show_self:
            continue
        if thing.type in LEFT_OUT:
            warn(LEFT_OUT[thing.type], thing.name)
        if thing.type == "LIGHT":
            review_object(thing, ["camera", "shadow"])
            add_lamp(keys, thing, to_world, bounds)
        # Curves, text and metaballs come a second time, as meshes.
        if thing.type != "MESH" or not thing.data.polygons:
            continue
        materials = [override or slot.material for slot in thing.material_slots] or [override]
        for material in materials:
            if material not in by_material:
                by_material[material] = material_surface(material)
        surfaces = [by_material[material] for material in materials]
        emission = surfaces[0].emission
        is_lamp = len(surfaces) == 1 and emission.scalar > 0 and not emission.texture
        if is_lamp and (surfaces[0].is_hidden or not thing.visible_camera):
            review_object(thing, ["camera"])
            keys["shapes"].append(hidden_emitter(thing.data, surfaces[0], to_world))
        elif any(getattr(thing, f"visible_{kind}") for kind in RAY_KINDS):
            review_object(thing, [])
            if any(surface.is_hidden for surface in surfaces):
                warn(LIGHT_PATH_IGNORED, thing.name)
            glb.place(thing.name, thing.data, surfaces, to_world)
    if "nodes" not in glb.lists:
        raise RuntimeError("; ".join(["the scene has no mesh to render", *warnings()]))
    glb.write(folder / "scene.glb")
    keys["integrator"]["max_bounces"] = max_bounces(scene.cycles, list(by_material.values()))
    return keys


def at_render_settings(scene: Any, folder: Path) -> Keys:
    """Only a render engine is given modifiers, instances and visibility as Cycles gets them."""
    has_camera = bool(scene.camera and scene.camera.type == "CAMERA")
    if not has_camera:
        warn("the scene has no active camera, so the view is chosen to frame it")
        scene.camera = bpy.data.objects.new("camera", bpy.data.cameras.new("camera"))
        scene.collection.objects.link(scene.camera)
    results: list[Keys | Exception] = []

    class Converter(bpy.types.RenderEngine):  # type: ignore[misc]
        bl_idname = bl_label = "ROOKS"

        def render(self, depsgraph: Any) -> None:
            # Blender would print an exception, and go on.
            try:
                if not results:
                    results.append(read_scene(depsgraph, folder, has_camera))
            except Exception as error:
                results.append(error)

    bpy.utils.register_class(Converter)
    render = scene.render
    render.engine = "ROOKS"
    # These could run the file's scripts, or write files.
    render.use_freestyle = render.use_compositing = render.use_sequencer = False
    render.use_render_cache = False
    bpy.ops.render.render()
    if isinstance(results[0], Exception):
        raise results[0]
    return results[0]


def toml_value(value: Any) -> str:
    if isinstance(value, str | bool | int):
        return json.dumps(value)
    if np.ndim(value) == 0:
        return str(np.float32(value) + np.float32(0))
    return f"[{', '.join(map(toml_value, np.array(value).tolist()))}]"


def toml_text(keys: Keys) -> str:
    lines = [f"# {' '.join(text.splitlines())}" for text in warnings() + NOTES]
    lines += ["version = 1", 'gltf = "scene.glb"']
    for name, content in keys.items():
        is_list = isinstance(content, list)
        for table in content if is_list else [content]:
            lines += ["", f"[[{name}]]" if is_list else f"[{name}]"]
            lines += [f"{key} = {toml_value(value)}" for key, value in table.items()]
    return "\n".join(lines) + "\n"


def linked_paths() -> list[str]:
    """Blender lists an image with UDIM tiles by its pattern."""
    paths = set(bpy.utils.blend_paths(absolute=True))
    for image in (image for image in bpy.data.images if image.source == "TILED"):
        pattern = bpy.path.abspath(image.filepath, library=image.library)
        for tile in image.tiles:
            v, u = divmod(tile.number - 1001, 10)
            path = pattern.replace("<UDIM>", str(tile.number))
            paths.add(path.replace("<UVTILE>", f"u{u + 1}_v{v + 1}"))
    return sorted(paths)


def main() -> None:
    if bpy.app.version < (3, 4):
        raise RuntimeError(f"this is Blender {bpy.app.version_string}, and 3.4 or later is needed")
    file, folder = sys.argv[-2], Path(sys.argv[-1])
    bpy.ops.wm.open_mainfile(filepath=file, load_ui=False, use_scripts=False)
    if bpy.data.version[:2] > bpy.app.version[:2]:
        warn("the file is from a later Blender than the one that read it, which may lose data")
    inputs = linked_paths()
    scene = bpy.context.scene
    review_settings(scene)
    keys = at_render_settings(scene, folder)
    keys["environment"] = environment(scene, folder)
    review_lamps(keys)
    (folder / "scene.toml").write_text(toml_text(keys), encoding="utf-8")
    report = {"inputs": inputs, "warnings": warnings(), "notes": NOTES}
    (folder / "report.json").write_text(json.dumps(report))


main()
