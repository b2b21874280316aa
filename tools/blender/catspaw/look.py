"""The look that a shot is given. What the user has not set, `catspaw init` suits to the scale."""
import shlex
from pathlib import Path
from typing import Any

from . import settings, shot_text

# A shot that was begun before `init` chose these goes on with them, and keeps its finished work.
FORMER = [
    "waves.strength=0.7", "waves.max_height=0.4", "waves.wakes=1", "waves.impacts=1",
    "waves.ambient=0.06", "waves.diffusion=0.05", "waves.curvature=[0.008, 0.045]",
    "waves.ramp=0.08", "waves.wavelength=2.4", "whitewater.amount=1", "whitewater.size=1",
    "whitewater.spray=1", "whitewater.foam=1", "whitewater.bubbles=1", "whitewater.droplets=1",
    "whitewater.sheets=0", "whitewater.trail=4.5", "whitewater.clear=0", "whitewater.mist=0",
    "whitewater.wind=none", "whitewater.life=auto"]
# Cells along the sides of a tank in an ocean that soak its waves up.
OPEN_SIDES = 5
# The shot file's first line, by whether it has that look.
HEADINGS = {True: "# From the add-on. It keeps an earlier add-on's look until Start Over.\n",
            False: "# From the add-on.\n"}


def is_former(shot: Path) -> bool:
    """The earlier add-on wrote no heading and no wind."""
    if not shot.exists():
        return False
    text = shot.read_text("utf-8")
    return text.startswith(HEADINGS[True]) or not (
        text.startswith(HEADINGS[False]) or shot_text.find(text, "whitewater.wind"))


def gravity_of(scene: Any, liquid: Any) -> float:
    return (scene.gravity if scene.use_gravity else liquid.gravity
            ).length * liquid.effector_weights.gravity


def as_text(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, (int, float)) else (
        f"[{', '.join(map(as_text, value))}]")


def assignments(scene: Any, own: Any, keeps_former: bool) -> list[str]:
    """As KEY=VALUE. A later one overrules an earlier."""
    try:
        more = shlex.split(own.more)
    except ValueError as error:
        raise ValueError(f"More: {error}") from None
    gravity = gravity_of(scene, settings.liquid_of(own.domain))
    values = {"surface.spacing": own.spacing, "whitewater.enabled": own.whitewater,
              # The earlier add-on left a gravity of 0 to the program's estimate.
              **({"whitewater.gravity": abs(gravity)} if gravity > 0 or not keeps_former else {}),
              # A drink's own limit is so low that Waves would hardly change anything.
              **({"waves.max_height": 0.4} if own.is_property_set("strength") else {}),
              **({"waves.open_sides": OPEN_SIDES} if own.ocean else {}),
              **({"texture.enabled": True} if own.texture else {}),
              **{key: getattr(own, name) for name, (key, _) in settings.LOOK.items()
                 if own.is_property_set(name)}}
    return [*(FORMER if keeps_former else []),
            *(f"{key}={as_text(value)}" for key, value in values.items()), *more]


def note_choices(own: Any, text: str) -> None:
    """Keeps what the shot file has for each value that is automatic, for the panel to show."""
    for name, (key, options) in settings.LOOK.items():
        if not own.is_property_set(name):
            numbers = shot_text.numbers_of(text, key)
            setattr(own.chosen, name,
                    numbers[0] if len(numbers) == 1 else numbers or options["default"])
