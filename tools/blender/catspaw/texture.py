"""A shader node group for textures that stick to the water (docs/textures.md).

It reads UV maps, since Blender keeps nothing else from an Alembic mesh. So it serves an imported
mesh as well as the add-on's own.
"""
from types import SimpleNamespace
from typing import Any

import bpy

from .water_studio import add_node, with_no_nodes

GROUP = "catspaw Texture"
GREY = (0.5, 0.5, 0.5, 1)


def add_socket(tree: Any, side: str, kind: str, name: str, **settings: Any) -> None:
    if hasattr(tree, "interface"):  # From Blender 4.
        socket = tree.interface.new_socket(name, in_out=side, socket_type="NodeSocket" + kind)
    else:
        socket = (tree.inputs if side == "INPUT" else tree.outputs).new("NodeSocket" + kind, name)
    for setting, value in settings.items():
        setattr(socket, setting, value)


def calculate(owner: Any, operation: str, *inputs: Any) -> Any:
    return add_node(owner, "Math", dict(enumerate(inputs)), operation=operation).outputs[0]


def calculate_vector(owner: Any, operation: str, *inputs: Any) -> Any:
    return add_node(owner, "VectorMath", dict(enumerate(inputs)), operation=operation).outputs[0]


def read_map(owner: Any, name: str) -> Any:
    """Its u and its v."""
    pairs = add_node(owner, "UVMap", {}, uv_map=name).outputs[0]
    return add_node(owner, "SeparateXYZ", {0: pairs}).outputs


def read_coordinates(owner: Any) -> dict[str, Any]:
    heights = read_map(owner, "rest_up_uv")
    found = {}
    for k, (name, uv_map) in enumerate({"Rest": "rest_uv", "Rest 2": "rest2_uv"}.items()):
        level = read_map(owner, uv_map)
        found[name] = add_node(owner, "CombineXYZ",
                               {0: level[0], 1: level[1], 2: heights[k]}).outputs[0]
    return {**found, "Blend": read_map(owner, "rest_blend_uv")[0]}


def contrast_gain(owner: Any, given: Any, rest: dict[str, Any]) -> Any:
    """A blend by w of patterns with correlation c has 1 - 2 w (1 - w) (1 - c) of their variance.
    Where the sets agree, as on still water, c is 1 and nothing needs making up."""
    apart = add_node(owner, "VectorMath", {0: rest["Rest"], 1: rest["Rest 2"]},
                     operation="DISTANCE").outputs["Value"]
    size = calculate(owner, "MAXIMUM", given["Feature Size"], 1e-9)
    unlike = calculate(owner, "MINIMUM", calculate(owner, "DIVIDE", apart, size), 1)
    unlike = calculate(owner, "MULTIPLY", unlike, given["Keep Contrast"])
    mixed = calculate(owner, "MULTIPLY", rest["Blend"],
                      calculate(owner, "SUBTRACT", 1, rest["Blend"]))
    variance = calculate(owner, "MULTIPLY_ADD", calculate(owner, "MULTIPLY", mixed, unlike), -2, 1)
    return calculate(owner, "INVERSE_SQRT", variance)


def blend_colours(owner: Any, given: Any, rest: dict[str, Any]) -> Any:
    step = calculate_vector(owner, "SUBTRACT", given["Color 2"], given["Color"])
    mixed = calculate_vector(owner, "MULTIPLY_ADD", step, rest["Blend"], given["Color"])
    return calculate_vector(owner, "MULTIPLY_ADD",
                            calculate_vector(owner, "SUBTRACT", mixed, given["Mean"]),
                            contrast_gain(owner, given, rest), given["Mean"])


def arrange(tree: Any) -> None:
    """Puts each node to the right of those that feed it. They were made in that order."""
    columns: dict[str, int] = {}
    for node in tree.nodes:
        column = 1 + max((columns[link.from_node.name] for link in tree.links
                          if link.to_node == node), default=-1)
        node.location = 200 * column, -220 * list(columns.values()).count(column)
        columns[node.name] = column


def make_group() -> Any:
    tree = bpy.data.node_groups.new(GROUP, "ShaderNodeTree")
    tree.use_fake_user = True
    for colour in "Color", "Color 2":
        add_socket(tree, "INPUT", "Color", colour, default_value=GREY)
    add_socket(tree, "INPUT", "Float", "Keep Contrast", min_value=0, max_value=1)
    add_socket(tree, "INPUT", "Color", "Mean", default_value=GREY)
    add_socket(tree, "INPUT", "Float", "Feature Size", default_value=0.1, min_value=0)
    owner = SimpleNamespace(node_tree=tree)
    rest = read_coordinates(owner)
    given = tree.nodes.new("NodeGroupInput").outputs
    results = {"Color": blend_colours(owner, given, rest), **rest}
    ends = tree.nodes.new("NodeGroupOutput")
    for result, value in results.items():
        add_socket(tree, "OUTPUT", {"Color": "Color", "Blend": "Float"}.get(result, "Vector"),
                   result)
        tree.links.new(value, ends.inputs[result])
    arrange(tree)
    return tree


def node_group() -> Any:
    """Makes it unless the file has it. It gives both coordinates, and blends two colours.

    A node cannot feed a texture that feeds it, so a material uses the group twice."""
    return bpy.data.node_groups.get(GROUP) or make_group()


def add_checker(material: Any, size: float) -> Any:
    """Adds squares of this size that stick to the water, and returns their colour."""
    rest = add_node(material, "Group", {}, node_tree=node_group()).outputs
    colours = {}
    for colour, coordinates in {"Color": "Rest", "Color 2": "Rest 2"}.items():
        # Without the height, or level water would flicker between two layers of cubes.
        level = add_node(material, "VectorMath",
                         {0: rest[coordinates], 1: (1, 1, 0), 2: (0, 0, size / 2)},
                         operation="MULTIPLY_ADD").outputs[0]
        colours[colour] = add_node(material, "TexChecker", {
            "Vector": level, "Scale": 1 / size, "Color1": (0.42, 0.44, 0.45, 1),
            "Color2": (0.005, 0.04, 0.14, 1)}).outputs["Color"]
    return add_node(material, "Group", colours, node_tree=node_group()).outputs["Color"]


def checker_material(size: float) -> Any:
    material = with_no_nodes(bpy.data.materials.new("checker"))
    paint = add_node(material, "BsdfPrincipled",
                     {"Base Color": add_checker(material, size), "Roughness": 0.4})
    add_node(material, "OutputMaterial", {"Surface": paint.outputs[0]})
    return material
