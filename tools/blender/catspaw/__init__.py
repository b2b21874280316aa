"""Runs catspaw on a baked liquid, and shows the result in the domain's place."""
bl_info = {
    "name": "catspaw",
    "description": "Fine waves and whitewater for a baked liquid",
    "author": "The catspaw project",
    "version": (0, 1, 0),
    "blender": (3, 4, 0),
    "location": "Properties > Physics, on a liquid domain",
    "category": "Physics",
}


def parts() -> list:
    """Imported late, since render.py needs none of them."""
    from . import operators, panel, playback, settings
    return [settings, playback, operators, panel]


def register() -> None:
    for part in parts():
        part.register()


def unregister() -> None:
    for part in reversed(parts()):
        part.unregister()
