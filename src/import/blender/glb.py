"""Writes evaluated meshes and their materials as GLB.

Blender's own exporter takes the viewport's modifiers, and drops most shaders in silence.
"""

import json
import struct
import zlib
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from report import warn
from shaders import LUMINANCE, Socket, Surface, Value, mapping

# OpenGL's enum values.
COMPONENT_TYPES = {"float32": 5126, "uint32": 5125}
WRAP_MODES = {"REPEAT": 10497, "MIRROR": 33648, "EXTEND": 33071, "CLIP": 33071}
NEAREST = 9728
LINEAR = 9729


def array(items: Any, key: str, width: int, dtype: Any = np.float32) -> Any:
    values = np.empty(len(items) * width, dtype)
    items.foreach_get(key, values)
    return values.reshape(-1, width)


def pixels(image: Any) -> Any:
    """RGBA, from the bottom row up. Linear for a float image, and else as stored."""
    width, height = image.size
    values = np.empty(width * height * image.channels, np.float32)
    image.pixels.foreach_get(values)
    return values.reshape(height, width, -1)[..., [0, 1, 2, 3] if image.channels == 4 else [0] * 4]


def is_srgb(image: Any) -> bool:
    return not image.is_float and image.colorspace_settings.name == "sRGB"


def is_premultiplied(node: Any) -> bool:
    """Cycles multiplies 8-bit colours by their alpha, unless the node's Alpha output is used."""
    image = node.image
    has_alpha = is_srgb(image) and image.depth == 32 and image.alpha_mode == "STRAIGHT"
    return has_alpha and not node.outputs["Alpha"].is_linked


def texels(given: Value) -> Any:
    """The linear RGB of a value's image, from the top row down."""
    assert given.texture
    image = given.texture.node.image
    rgba = pixels(image)[::-1]
    if is_srgb(image):
        rgb = rgba[..., :3] * (rgba[..., 3:] if is_premultiplied(given.texture.node) else 1)
        rgba[..., :3] = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    elif rgba.max() > 1:
        warn("texels above 1 are clamped", image.name)
    return rgba[..., [0, 1, 2] if given.channel is None else [given.channel] * 3].clip(0, 1)


def png(planes: list[Any]) -> bytes:
    """Of four planes in [0, 1], each stretched to the size of the largest. `None` is white."""
    planes = [np.ones((1, 1)) if plane is None else plane for plane in planes]
    height, width = max((plane.shape for plane in planes), key=np.prod)
    # Each row starts with its filter type, 0.
    rows = np.zeros((height, 1 + 4 * width), np.uint8)
    for channel, plane in enumerate(planes):
        y = np.arange(height) * plane.shape[0] // height
        x = np.arange(width) * plane.shape[1] // width
        rows[:, 1 + channel :: 4] = np.rint(plane * 255).astype(np.uint8)[np.ix_(y, x)]
    header = struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(rows.tobytes(), 1), b"IEND"]
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def scalar_plane(given: Value | None) -> Any:
    return texels(given) @ LUMINANCE if given and given.texture else None


def color_image(color: Value, alpha: Value | None) -> bytes:
    """The image's own file where that will do. Without `alpha`, its fourth channel is not read."""
    if color.texture and color.channel is None:
        image = color.texture.node.image
        mask = alpha and alpha.texture
        is_own = alpha and mask and alpha.channel == 3 and mask.node.image == image
        has_mask = not alpha or is_own and image.alpha_mode != "NONE"
        is_darkened = is_premultiplied(color.texture.node) and pixels(image)[..., 3].min() < 1
        if is_srgb(image) and image.source == "FILE" and has_mask and not is_darkened:
            path = Path(bpy.path.abspath(image.filepath, library=image.library))
            stored = image.packed_file.data if image.packed_file else path.read_bytes()
            if stored.startswith((b"\x89PNG", b"\xff\xd8")):
                return bytes(stored)
    rgb = texels(color) if color.texture else np.ones((1, 1, 3))
    encoded = np.where(rgb <= 0.0031308, rgb * 12.92, 1.055 * rgb ** (1 / 2.4) - 0.055)
    return png([*np.moveaxis(encoded, 2, 0), scalar_plane(alpha)])


def textures_of(surface: Surface) -> list[Socket]:
    emission = [surface.emission] if surface.emission.factor.any() else []
    values = [surface.color, surface.alpha, *emission, surface.roughness, surface.metallic]
    return [value.texture for value in values if value.texture]


def texture_coordinates(mesh: Any, textures: list[Socket]) -> Any:
    """For each corner, after the Mapping nodes, with glTF's origin at the top left."""
    matrix, source = mapping(textures[0])
    if any(mapping(other)[0] != matrix for other in textures):
        warn("all images of a material take the coordinates of its first")
    if any(texture.node.image.source == "TILED" for texture in textures):
        warn("an image with UDIM tiles repeats its first tile")
    if source.raw.is_output and source.raw.name != "UV" or textures[0].node.projection != "FLAT":
        warn("images are placed by the UV map, in place of other coordinates or projections")
    named = mesh.uv_layers.get(getattr(source.node, "uv_map", ""))
    layer = named or next((layer for layer in mesh.uv_layers if layer.active_render), None)
    uvs = array(layer.data, "uv", 2) if layer else np.zeros((len(mesh.loops), 2))
    affine = np.array(matrix)[:2]
    return (uvs @ affine[:, :2].T + affine[:, 3]) * [1, -1] + [0, 1]


def corner_normals(mesh: Any) -> Any:
    if hasattr(mesh, "calc_normals_split"):
        mesh.calc_normals_split()
        return array(mesh.loops, "normal", 3)
    return array(mesh.corner_normals, "vector", 3)


def is_open(mesh: Any, corners: Any) -> bool:
    """Whether an edge at one of these corners has only one face."""
    edges = array(mesh.loops, "edge_index", 1, np.int32)[:, 0]
    return bool((np.bincount(edges)[edges[corners]] == 1).any())


class Glb:
    def __init__(self) -> None:
        self.lists: dict[str, list[Any]] = {}
        self.binary = bytearray()
        # Indices of what has been added, by what it was made from.
        self.known: dict[Any, int] = {}

    def add(self, kind: str, entry: Any) -> int:
        self.lists.setdefault(kind, []).append(entry)
        return len(self.lists[kind]) - 1

    def view(self, data: bytes) -> int:
        entry = {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data)}
        self.binary += data + bytes(-len(data) % 4)
        return self.add("bufferViews", entry)

    def accessor(self, values: Any, dtype: str = "float32") -> int:
        entry = {
            "bufferView": self.view(values.astype(dtype).tobytes()),
            "componentType": COMPONENT_TYPES[dtype],
            "count": len(values),
            "type": f"VEC{values.shape[1]}" if values.ndim > 1 else "SCALAR",
        }
        return self.add("accessors", entry)

    def texture(self, key: str, first: Value, second: Value | None = None) -> dict[str, Any]:
        """The material's entry `key`, for two values that glTF holds in one image."""
        used = [(v.texture.node, v.channel) if v and v.texture else None for v in (first, second)]
        if not any(used):
            return {}
        sources = (use and (use[0].image, use[1], is_premultiplied(use[0])) for use in used)
        identity = (key, not second, *sources)
        if identity not in self.known:
            if key == "metallicRoughnessTexture":
                data = png([None, scalar_plane(first), scalar_plane(second), None])
            else:
                data = color_image(first, second)
            kind = "image/png" if data.startswith(b"\x89PNG") else "image/jpeg"
            image = {"bufferView": self.view(data), "mimeType": kind}
            self.known[identity] = self.add("images", image)
        node = next(use[0] for use in used if use)
        if node.extension == "CLIP":
            warn("an image that is set to Clip is extended")
        wrap = WRAP_MODES[node.extension]
        magnify = NEAREST if node.interpolation == "Closest" else LINEAR
        sampler = self.add("samplers", {"wrapS": wrap, "wrapT": wrap, "magFilter": magnify})
        texture = {"source": self.known[identity], "sampler": sampler}
        return {key: {"index": self.add("textures", texture)}}

    def material(self, surface: Surface) -> int:
        if id(surface) in self.known:
            return self.known[id(surface)]
        alpha = surface.alpha if surface.alpha.texture or surface.alpha.scalar < 0.9999 else None
        base = {
            "baseColorFactor": [*surface.color.factor.tolist(), surface.alpha.scalar],
            "roughnessFactor": surface.roughness.scalar,
            "metallicFactor": surface.metallic.scalar,
            **self.texture("baseColorTexture", surface.color, alpha),
            **self.texture("metallicRoughnessTexture", surface.roughness, surface.metallic),
        }
        extensions = {"KHR_materials_ior": {"ior": surface.ior}}
        if surface.transmission:
            extensions["KHR_materials_transmission"] = {"transmissionFactor": surface.transmission}
        if surface.transmission * (1 - surface.metallic.scalar) <= 0.5:
            extensions["KHR_materials_specular"] = {"specularFactor": surface.specular}
        entry = {"pbrMetallicRoughness": base, "doubleSided": True, "extensions": extensions}
        if alpha:
            entry["alphaMode"] = "BLEND"
        if (strength := float(surface.emission.factor.max())) > 0:
            entry["emissiveFactor"] = (surface.emission.factor / strength).tolist()
            extensions["KHR_materials_emissive_strength"] = {"emissiveStrength": strength}
            entry.update(self.texture("emissiveTexture", surface.emission))
        self.known[id(surface)] = self.add("materials", entry)
        return self.known[id(surface)]

    def primitives(self, name: str, mesh: Any, surfaces: list[Surface]) -> list[Any]:
        mesh.calc_loop_triangles()
        triangles = array(mesh.loop_triangles, "loops", 3, np.int32)
        slots = array(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0]
        slots = slots.clip(0, len(surfaces) - 1)
        vertices = array(mesh.loops, "vertex_index", 1, np.int32)[:, 0]
        shared = {"POSITION": array(mesh.vertices, "co", 3)[vertices]}
        if mesh.has_custom_normals or array(mesh.polygons, "use_smooth", 1, bool).any():
            shared["NORMAL"] = corner_normals(mesh)
        primitives = []
        for slot in np.unique(slots):
            surface = surfaces[slot]
            if not surface.alpha.scalar:
                continue
            columns = dict(shared)
            if textures := textures_of(surface):
                columns["TEXCOORD_0"] = texture_coordinates(mesh, textures)
            corners, indices = np.unique(triangles[slots == slot].ravel(), return_inverse=True)
            # No thickness is written. Cycles does not scale radiance by 1/η² as it refracts, so a
            # solid of one face would be half as bright as there.
            if surface.transmission > 0.5 and is_open(mesh, corners):
                warn("glass with open edges may be thin-walled, and then bends no light", name)
            attributes = {key: self.accessor(values[corners]) for key, values in columns.items()}
            primitives.append(
                {
                    "attributes": attributes,
                    "indices": self.accessor(indices, "uint32"),
                    "material": self.material(surface),
                }
            )
        return primitives

    def place(self, name: str, mesh: Any, surfaces: list[Surface], to_world: Any) -> None:
        """Instances share their mesh. The caller keeps `surfaces` alive."""
        identity = (mesh.as_pointer(), *map(id, surfaces))
        if identity not in self.known:
            entry = {"name": name, "primitives": self.primitives(name, mesh, surfaces)}
            self.known[identity] = self.add("meshes", entry)
        matrix = [number for column in to_world.col for number in column]
        self.add("nodes", {"mesh": self.known[identity], "matrix": matrix})

    def write(self, path: Path) -> None:
        self.add("scenes", {"nodes": list(range(len(self.lists["nodes"])))})
        self.add("buffers", {"byteLength": len(self.binary)})
        asset = {"version": "2.0", "generator": "rooks, in Blender"}
        text = json.dumps({"asset": asset, **self.lists}).encode()
        text += b" " * (-len(text) % 4)
        with path.open("wb") as file:
            file.write(struct.pack("<4sII", b"glTF", 2, 28 + len(text) + len(self.binary)))
            file.write(struct.pack("<I4s", len(text), b"JSON") + text)
            file.write(struct.pack("<I4s", len(self.binary), b"BIN\0"))
            file.write(self.binary)
