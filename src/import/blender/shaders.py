"""Reduces a shader's node tree to one Principled BSDF, whose inputs are constants or images."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix
from report import warn

LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
CHANNELS = {"Red": 0, "Green": 1, "Blue": 2, "R": 0, "G": 1, "B": 2, "Alpha": 3}
# Inputs of the Principled BSDF that have no effect at zero, by their names before 4.0 and since.
IGNORED_LOBES = ["Subsurface", "Sheen", "Clearcoat", "Anisotropic", "Diffuse Roughness"]
IGNORED_LOBES += ["Subsurface Weight", "Sheen Weight", "Coat Weight", "Thin Film Thickness"]
# The value of a Fresnel node that mixes two shaders: about its mean over the hemisphere.
MEAN_FRESNEL = 0.1
LIGHT_PATH_IGNORED = "a shader that depends on the Light Path node is the same for all rays"


@dataclass
class Socket:
    """An input or output, with the group nodes that it lies within."""

    raw: Any
    groups: tuple[Any, ...] = ()

    @property
    def node(self) -> Any:
        return self.raw.node

    def input(self, *names: str | int) -> Socket:
        """The first of these inputs that its node has."""
        inputs = self.node.inputs
        name = next(name for name in names if isinstance(name, int) or name in inputs)
        return Socket(inputs[name], self.groups)

    def source(self) -> Socket:
        """The output that feeds this input, past groups, reroutes and muted nodes; or else the
        unlinked input that holds its value."""
        links = [link for link in self.raw.links if link.is_valid and not link.is_muted]
        if not links:
            return self
        output = links[0].from_socket
        node = output.node

        def same(sockets: Any) -> list[Any]:
            return [socket for socket in sockets if socket.identifier == output.identifier]

        groups = self.groups
        if node.mute or node.type == "REROUTE":
            inputs = [link.from_socket for link in node.internal_links if link.to_socket == output]
        elif node.type == "GROUP":
            inner = node.node_tree.nodes if node.node_tree else []
            ends = [end for end in inner if end.type == "GROUP_OUTPUT" and end.is_active_output]
            inputs = same(ends[0].inputs) if ends else []
            groups = (*groups, node)
        elif node.type == "GROUP_INPUT" and groups:
            inputs = same(groups[-1].inputs)
            groups = groups[:-1]
        else:
            return Socket(output, groups)
        return Socket(inputs[0], groups).source() if inputs else self


@dataclass
class Value:
    """An RGB factor, times the image of a texture node if there is one."""

    factor: Any
    texture: Socket | None = None
    channel: int | None = None

    @property
    def scalar(self) -> float:
        return float(self.factor @ LUMINANCE)


def constant(number: Any) -> Value:
    return Value(np.resize(np.array(number, np.float64), 3))


def has_pixels(node: Any) -> bool:
    if node.image and node.image.size[0] == 0:
        warn("these images cannot be read, and plain values stand for them", node.image.name)
    return bool(node.image and node.image.size[0])


def image_behind(socket: Socket, seen: set[Any]) -> Socket | None:
    """The first image that an input depends on. A mix's colours come before its factor."""
    source = socket.source()
    if not source.raw.is_output or source.node in seen:
        return None
    seen.add(source.node)
    if source.node.type == "TEX_IMAGE":
        return source if has_pixels(source.node) else None
    inputs = sorted(source.node.inputs, key=lambda raw: raw.type != "RGBA")
    found = (image_behind(Socket(raw, source.groups), seen) for raw in inputs if raw.enabled)
    return next(filter(None, found), None)


def value(socket: Socket) -> Value:
    source = socket.source()
    if not source.raw.is_output or source.node.type in ("RGB", "VALUE"):
        return constant(source.raw.default_value)
    if source.node.type not in ("TEX_IMAGE", "SEPRGB", "SEPARATE_COLOR"):
        message = "these shader nodes are replaced by an image behind them, or else by a constant"
        warn(message, source.node.bl_label)
    texture = image_behind(socket, set())
    if not texture:
        return constant(getattr(socket.raw, "default_value", 0))
    return Value(np.ones(3), texture, CHANNELS.get(texture.raw.name, CHANNELS.get(source.raw.name)))


def number(socket: Socket) -> float:
    """For an input that cannot vary over a surface."""
    found = value(socket)
    if found.texture:
        warn("images are ignored on these inputs", socket.raw.name)
        return constant(socket.raw.default_value).scalar
    return found.scalar


def mapping(texture: Socket) -> tuple[Any, Socket]:
    """The matrix of the Mapping nodes before a texture, and the source of their coordinates."""
    matrix = Matrix.Identity(4)
    source = texture.input("Vector").source()
    while source.raw.is_output and source.node.type == "MAPPING":
        node = source.node
        location, rotation, scale = (value(source.input(i)).factor for i in (1, 2, 3))
        moves = node.vector_type in ("POINT", "TEXTURE")
        own = Matrix.Translation(location * moves)
        for axis in (2, 1, 0):
            own @= Matrix.Rotation(rotation[axis], 4, "XYZ"[axis])
        own @= Matrix.Diagonal([*scale, 1])
        matrix @= own.inverted_safe() if node.vector_type == "TEXTURE" else own
        source = source.input("Vector").source()
    return matrix, source


@dataclass
class Surface:
    """The default is black and Lambertian."""

    color: Value = field(default_factory=lambda: constant(0))
    roughness: Value = field(default_factory=lambda: constant(0.5))
    metallic: Value = field(default_factory=lambda: constant(0))
    emission: Value = field(default_factory=lambda: constant(0))
    alpha: Value = field(default_factory=lambda: constant(1))
    # The factor of the coat's reflectance at normal incidence.
    specular: float = 0
    transmission: float = 0
    ior: float = 1.5
    # An emitter that a Light Path node hides from the camera.
    is_hidden: bool = False

    @property
    def scatters(self) -> bool:
        return bool(self.color.factor.any() or self.specular)


def scaled(given: Value, factor: float) -> Value:
    return replace(given, factor=given.factor * factor)


def principled(bsdf: Socket) -> Surface:
    inputs = bsdf.node.inputs
    for name in IGNORED_LOBES:
        if name in inputs and (inputs[name].is_linked or inputs[name].default_value):
            warn("these inputs of the Principled BSDF are ignored", name)
    transmission = number(bsdf.input("Transmission Weight", "Transmission"))
    # Before 4.0 the IOR was only that of the glass.
    has_ior = transmission > 0.5 or "Specular IOR Level" in inputs
    strength = number(bsdf.input("Emission Strength"))
    return Surface(
        color=value(bsdf.input("Base Color")),
        roughness=value(bsdf.input("Roughness")),
        metallic=value(bsdf.input("Metallic")),
        emission=scaled(value(bsdf.input("Emission Color", "Emission")), strength),
        alpha=value(bsdf.input("Alpha")),
        specular=2 * number(bsdf.input("Specular IOR Level", "Specular")),
        transmission=transmission,
        ior=number(bsdf.input("IOR")) if has_ior else 1.5,
    )


def combined(parts: list[Surface], weights: list[float]) -> Surface:
    """The weighted sum of two shaders, with the heavier one's BSDF and the brighter's emission."""
    weights = [weight * part.alpha.scalar for part, weight in zip(parts, weights, strict=True)]
    alpha = min(sum(weights), 1)
    shares = [weight / (alpha or 1) for weight in weights]
    lobes = [share * part.scatters for part, share in zip(parts, shares, strict=True)]
    main = parts[lobes[1] > lobes[0]] if any(lobes) else parts[shares[1] > shares[0]]
    emissions = [scaled(part.emission, share) for part, share in zip(parts, shares, strict=True)]
    result = replace(
        main,
        color=scaled(main.color, min(sum(lobes), 1)),
        emission=max(emissions, key=lambda emission: emission.scalar),
        alpha=replace(main.alpha, factor=np.full(3, alpha)),
        is_hidden=False,
    )
    if any(part.is_hidden for part in parts):
        warn(LIGHT_PATH_IGNORED)
    if all(lobes) or all(emission.scalar for emission in emissions):
        warn("a mix of two shaders is replaced by the heavier, with a coat if the other is glossy")
        if any(part.metallic.scalar for part in parts) and not main.metallic.scalar:
            result.specular = 1
            result.roughness = max(parts, key=lambda part: part.metallic.scalar).roughness
    return result


def mixed(mix: Socket) -> Surface:
    parts = [surface(mix.input(1)), surface(mix.input(2))]
    source = mix.input(0).source()
    kind = source.node.type if source.raw.is_output else None
    if kind == "LIGHT_PATH":
        is_unseen = [not part.alpha.scalar for part in parts]
        is_lamp = parts[0].emission.scalar > 0 and is_unseen[1]
        if is_lamp and source.raw.name == "Is Camera Ray":
            return replace(parts[0], is_hidden=True)
        warn(LIGHT_PATH_IGNORED)
        if is_lamp and source.raw.name in ("Is Shadow Ray", "Is Glossy Ray"):
            return parts[0]
        # Any other surface that is transparent only to some rays should block no light.
        return parts[is_unseen[1] or not is_unseen[0] and source.raw.name == "Is Diffuse Ray"]
    if kind in ("FRESNEL", "LAYER_WEIGHT"):
        warn("a Fresnel or Layer Weight node that mixes shaders is replaced by a constant")
        return combined(parts, [1 - MEAN_FRESNEL, MEAN_FRESNEL])
    if not parts[0].alpha.scalar and (mask := value(mix.input(0))).texture:
        return replace(parts[1], alpha=mask)
    share = min(max(number(mix.input(0)), 0), 1)
    return combined(parts, [1 - share, share])


def surface(socket: Socket) -> Surface:
    """Of an input that takes a shader."""
    source = socket.source()
    if not source.raw.is_output:
        return Surface()
    if source.raw.type != "SHADER":
        return Surface(emission=value(socket))
    kind = source.node.type
    inputs = source.node.inputs
    if "Normal" in inputs and inputs["Normal"].is_linked:
        warn("normal and bump maps are ignored")
    if kind == "BSDF_PRINCIPLED":
        return principled(source)
    if kind == "MIX_SHADER":
        return mixed(source)
    if kind == "ADD_SHADER":
        return combined([surface(source.input(0)), surface(source.input(1))], [1, 1])
    names = [name for name in ("Color", "Base Color") if name in inputs]
    color = value(source.input(*names)) if names else constant(0)
    if kind in ("EMISSION", "BACKGROUND"):
        return Surface(emission=scaled(color, number(source.input("Strength"))))
    if kind == "BSDF_TRANSPARENT":
        if color.texture or color.factor.min() < 1:
            warn("the colour of a Transparent BSDF is replaced by its luminance")
        return Surface(alpha=constant(max(1 - color.scalar, 0) if color.factor.min() < 1 else 0))
    if kind in ("BSDF_GLOSSY", "BSDF_ANISOTROPIC", "BSDF_METALLIC"):
        return Surface(color, value(source.input("Roughness")), metallic=constant(1))
    if kind in ("BSDF_GLASS", "BSDF_REFRACTION"):
        ior = number(source.input("IOR"))
        return Surface(color, value(source.input("Roughness")), transmission=1, ior=ior)
    if kind != "BSDF_DIFFUSE" or number(source.input("Roughness")):
        name = "rough Diffuse BSDF" if kind == "BSDF_DIFFUSE" else source.node.bl_label
        warn("these shaders are Lambertian", name)
    return Surface(color)


def output_of(owner: Any) -> Any:
    """The output node of a material, lamp or world, if it uses nodes."""
    uses_nodes = owner.node_tree and getattr(owner, "use_nodes", True)
    return owner.node_tree.get_output_node("CYCLES") if uses_nodes else None


def material_surface(material: Any) -> Surface:
    if not material:
        return Surface(constant(0.8), specular=float(bpy.app.version >= (4, 0)))
    output = output_of(material)
    if not output:
        return Surface(constant(material.diffuse_color))
    if output.inputs["Displacement"].is_linked:
        warn("displacement by a shader is ignored")
    if output.inputs["Volume"].is_linked:
        warn("volumes are ignored", material.name)
        if not output.inputs["Surface"].is_linked:
            return Surface(alpha=constant(0))
    return surface(Socket(output.inputs["Surface"]))
