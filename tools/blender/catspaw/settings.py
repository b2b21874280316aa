"""What the add-on keeps in the scene, on the water, and in the preferences.

Nothing is kept on a domain, or changed there: Blender wipes a Replay cache after any edit to it.
"""
from pathlib import Path
from typing import Any

import bpy
from bpy import props


def factor(name: str, description: str, default: float, most: float = 100, **more: Any) -> Any:
    return {"name": name, "description": description, "default": default, "min": 0, "max": most,
            "soft_max": 3, **more}


# The values that are automatic until the user sets them: each one's key in the shot file, and its
# property's options. The default is what a shot file means by leaving it out.
LOOK = {
    "strength": ("waves.strength", factor("Waves", "The height of the waves, in cells", 0.45, 10)),
    "wakes": ("waves.wakes", factor("Wakes", "Waves from effectors at the waterline", 0)),
    "impacts": ("waves.impacts", factor("Impacts", "Rings from what lands on the water", 0)),
    "amount": ("whitewater.amount", factor("Amount", "Multiplies the births of whitewater", 1)),
    "size": ("whitewater.size",
             factor("Size", "Multiplies the radii of spray, foam and bubbles", 1, min=0.01)),
    "foam": ("whitewater.sheets", factor("Foam", "Multiplies the sheets of foam on the water", 0)),
    "mist": ("whitewater.mist", factor("Mist", "Multiplies the mist that fast spray sheds", 0)),
    "wind": ("whitewater.wind", {
        "name": "Wind", "description": "The air's velocity, which carries spray and mist",
        "default": (0, 0, 0), "subtype": "VELOCITY"}),
}


def look_property(name: str, **more: Any) -> Any:
    kind = props.FloatVectorProperty if name == "wind" else props.FloatProperty
    return kind(**LOOK[name][1], options=set(), **more)


def value_in_use(own: Any, name: str) -> Any:
    return getattr(own if own.is_property_set(name) else own.chosen, name)


def look_properties(name: str) -> dict[str, Any]:
    """The user's value, which is unset while it is automatic, and two views of it for the panel."""
    def set_automatic(own: Any, is_automatic: bool) -> None:
        if is_automatic:
            own.property_unset(name)
        else:
            setattr(own, name, value_in_use(own, name))

    return {name: look_property(name),
            f"shown_{name}": look_property(name, get=lambda own: value_in_use(own, name),
                                           set=lambda own, value: setattr(own, name, value)),
            f"auto_{name}": props.BoolProperty(
                name="Automatic", description="Let catspaw suit this to the liquid's scale",
                options=set(), get=lambda own: not own.is_property_set(name), set=set_automatic)}


def folder(description: str = "") -> Any:
    """Blender 4.5 and later warn of a path that starts with // unless told to expect one."""
    options = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()
    return props.StringProperty(name="Folder", description=description, subtype="DIR_PATH",
                                options=options)


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __package__
    __annotations__ = {"program": props.StringProperty(
        name="Program", description="The catspaw program, or its name on the PATH",
        default="catspaw", subtype="FILE_PATH")}

    def draw(self, _: Any) -> None:
        self.layout.prop(self, "program")


class Chosen(bpy.types.PropertyGroup):
    """What catspaw last chose. A value is unset until it is known."""
    __annotations__ = {name: look_property(name) for name in LOOK}


class Mask(bpy.types.PropertyGroup):
    __annotations__ = {
        "shape": props.PointerProperty(
            name="Object", description="A closed mesh, or an empty as its cube or its sphere",
            type=bpy.types.Object, poll=lambda _, shape: shape.type in ("MESH", "EMPTY")),
        "target": props.EnumProperty(name="Masks", options=set(), items=[
            ("WHITEWATER", "Whitewater", "Spray, foam, bubbles and mist"),
            ("WAVES", "Waves", "Waves and wakes"), ("BOTH", "Both", "Whitewater and waves")]),
        "strength": props.FloatProperty(options=set(), **factor(
            "Strength", "Multiplies them within the shape. With 0 there are none", 0, 10)),
        "feather": props.FloatProperty(options=set(), **factor(
            "Feather", "The cells beyond the shape over which it fades", 2, 1e6, soft_max=20)),
        "is_outside": props.BoolProperty(name="Outside", options=set(),
                                         description="Mask all that is outside the shape instead"),
    }


class DomainSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "folder": folder("For the shot file, the store and the meshes. If empty, one is chosen"),
        "spacing": props.FloatProperty(
            name="Spacing", default=0.25, min=0.01, max=0.75, soft_min=0.1, step=1,
            options=set(),
            description="Between points, in cells. Half the spacing makes four times the points"),
        "whitewater": props.BoolProperty(name="Whitewater", default=True, options=set(),
                                         description="Spray, foam, bubbles and droplets"),
        **{key: value for name in LOOK for key, value in look_properties(name).items()},
        "chosen": props.PointerProperty(type=Chosen),
        "masks": props.CollectionProperty(type=Mask),
        "ocean": props.BoolProperty(name="Ocean", options=set(),
                                    description="Set the tank in a sea, with waves from the Wind"),
        "ocean_distance": props.FloatProperty(
            name="Distance", default=1000, min=1e-3, max=1e9, subtype="DISTANCE", options=set(),
            description="How far the sea reaches from the tank"),
        "in_view": props.BoolProperty(
            name="Only What the Camera Sees", options=set(),
            description="Leave out the rest, and coarsen what is far. Run again after moving it"),
        "texture": props.BoolProperty(name="Texture", options=set(),
                                      description="Add coordinates that stick to the liquid"),
        "wet": props.BoolProperty(name="Wet Marks", options=set(),
                                  description="Darken the effectors where the liquid has been"),
        "dry": props.FloatProperty(name="Drying Time", default=5, min=0.001, max=3600, soft_max=30,
                                   options=set(), description="Seconds that a wet mark lasts"),
        "more": props.StringProperty(
            name="More", description="Other settings, as in waves.half_life=2 chunks.frames=60"),
        "domain": props.PointerProperty(type=bpy.types.Object),
        "water": props.PointerProperty(type=bpy.types.Object),
    }


class Points(bpy.types.PropertyGroup):
    __annotations__ = {"holder": props.PointerProperty(type=bpy.types.Object)}


class Source(bpy.types.PropertyGroup):
    """Where an object's mesh comes from in each frame. Other objects have no folder."""
    __annotations__ = {
        "folder": folder(),
        "frames": props.IntVectorProperty(size=2),
        "offset": props.IntProperty(),
        "speed": props.FloatProperty(default=1, min=1e-4),
        "fps": props.FloatProperty(default=24, min=1e-3),
        "has_whitewater": props.BoolProperty(),
        "points": props.CollectionProperty(type=Points),
        "mist": props.PointerProperty(type=bpy.types.Object),
        "wet": props.PointerProperty(type=bpy.types.Object),
        "sea_bed": props.PointerProperty(type=bpy.types.Object),
        "has_mist": props.BoolProperty(),
        "has_wet": props.BoolProperty(),
        "last_baked": props.IntProperty(),
        # An earlier add-on had these two in place of the points.
        "spray": props.PointerProperty(type=bpy.types.Object),
        "droplets": props.PointerProperty(type=bpy.types.Object),
    }


def fluid_of(owner: Any, kind: str) -> Any:
    """The object's fluid modifier, if it is of this kind."""
    return next((modifier for modifier in (owner.modifiers if owner else [])
                 if modifier.type == "FLUID" and modifier.fluid_type == kind), None)


def liquid_of(owner: Any) -> Any:
    """Blender's settings of a liquid's domain, or None."""
    fluid = fluid_of(owner, "DOMAIN")
    is_liquid = fluid and fluid.domain_settings.domain_type == "LIQUID"
    return fluid.domain_settings if is_liquid else None


def full_path(path: str, owner: Any = None) -> Path:
    return Path(bpy.path.abspath(path, library=owner and owner.library)).absolute()


def find(scene: Any, owner: Any) -> Any:
    """The settings of a domain or of its water, or None."""
    return next((own for own in scene.catspaw
                 if owner and owner in (own.domain, own.water) and liquid_of(own.domain)), None)


def find_or_add(scene: Any, owner: Any) -> Any:
    own = find(scene, owner)
    if not own:
        own = scene.catspaw.add()
        own.domain = owner
    return own


def choose_folder(own: Any) -> Path:
    if not own.folder:
        own.folder = (f"//catspaw/{bpy.path.clean_name(own.domain.name)}" if bpy.data.filepath
                      else liquid_of(own.domain).cache_directory.rstrip("/") + "_catspaw")
    return full_path(own.folder)


def program() -> str:
    name = bpy.context.preferences.addons[__package__].preferences.program
    return str(full_path(name)) if "/" in name else name


CLASSES = (Preferences, Chosen, Mask, DomainSettings, Points, Source)


def register() -> None:
    for each in CLASSES:
        bpy.utils.register_class(each)
    bpy.types.Scene.catspaw = props.CollectionProperty(type=DomainSettings)
    bpy.types.Object.catspaw_source = props.PointerProperty(type=Source)


def unregister() -> None:
    del bpy.types.Scene.catspaw, bpy.types.Object.catspaw_source
    for each in reversed(CLASSES):
        bpy.utils.unregister_class(each)
