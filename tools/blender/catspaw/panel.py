"""The panel on a liquid's domain and on its water, in the Physics tab."""
import re
import textwrap
from typing import Any

import bpy

from . import effectors, operators, playback, settings

CHARACTER_WIDTH = 6.4
LABEL_SHARE = 0.4  # of a row, as Blender splits its own
MOST_LINES, LAST_LINES = 12, 4
SETTING = re.compile(r"\b(input|surface|waves|whitewater|texture|chunks|stitch|output)\.[a-z_]{2,}")


def draw_message(layout: Any, context: Any, text: str, icon: str) -> None:
    width = (context.region.width / context.preferences.system.ui_scale - 70) / CHARACTER_WIDTH
    lines = [line for paragraph in text.splitlines()
             for line in textwrap.wrap(paragraph, max(int(width), 20))]
    column = layout.box().column(align=True)
    if len(lines) > MOST_LINES:
        # A message ends with the way out, so it is the middle that gives way.
        lines[MOST_LINES - LAST_LINES - 1:-LAST_LINES] = ["..."]
    for index, line in enumerate(lines):
        column.label(text=line, icon="BLANK1" if index else icon, translate=False)


def for_artists(error: str) -> str:
    """The program ends some messages with commands to type, for which the panel has buttons."""
    error = re.sub(r"these settings differ .*?\.parts:(.*)Put them back.*",
                   r"The surface has other settings:\1Put them back, or press Start Over.",
                   error, flags=re.S)
    return error.partition("To do just what is left:")[0]


def draw_look(layout: Any, own: Any, *names: str) -> None:
    """An automatic value is dimmed, and is shown once catspaw has chosen it."""
    for name in names:
        split = layout.split(factor=LABEL_SHARE)
        split.use_property_split = False
        label = split.row()
        label.alignment = "RIGHT"
        label.label(text=settings.LOOK[name][1]["name"])
        row, is_set = split.row(align=True), own.is_property_set(name)
        if is_set or own.chosen.is_property_set(name):
            value = row.column(align=True)
            value.active = is_set
            value.prop(own, f"shown_{name}", text="")
            row.prop(own, f"auto_{name}", text="", icon="EVENT_A")
        else:
            row.prop(own, f"auto_{name}", toggle=True)


def draw_masks(layout: Any, own: Any) -> None:
    for index, mask in enumerate(own.masks):
        box = layout.box().column()
        row = box.row(align=True)
        row.prop(mask, "shape")
        row.operator("catspaw.remove_mask", text="", icon="X").index = index
        for name in ("target", "strength", "feather", "is_outside"):
            box.prop(mask, name)
    layout.operator("catspaw.add_mask", icon="MOD_MASK")


def draw_finish(layout: Any, own: Any) -> None:
    for switch, value in ("ocean", "ocean_distance"), ("wet", "dry"):
        layout.prop(own, switch)
        if getattr(own, switch):
            layout.prop(own, value)
    layout.prop(own, "texture")
    layout.prop(own, "in_view")


def draw_settings(layout: Any, context: Any, own: Any) -> None:
    layout.use_property_split, layout.use_property_decorate = True, False
    layout.enabled = not operators.running()
    layout.prop(own, "folder")
    layout.prop(own, "spacing")
    layout.separator()
    draw_look(layout, own, "strength", "wakes", "impacts")
    layout.separator()
    layout.prop(own, "whitewater")
    white = layout.column()
    white.active = own.whitewater
    draw_look(white, own, "amount", "size", "foam", "mist")
    wind = layout.column()
    wind.active = own.whitewater or own.ocean
    draw_look(wind, own, "wind")
    layout.separator()
    draw_finish(layout, own)
    layout.separator()
    draw_masks(layout, own)
    layout.prop(own, "more")
    count = len(effectors.find(context.scene, own.domain))
    layout.label(text=f"{count} effector{'' if count == 1 else 's'}", icon="MOD_PHYSICS")


class Panel(bpy.types.Panel):
    bl_idname, bl_label = "PHYSICS_PT_catspaw", "catspaw"
    bl_space_type, bl_region_type, bl_context = "PROPERTIES", "WINDOW", "physics"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return operators.has_liquid(context)

    def draw(self, context: Any) -> None:
        layout, own = self.layout, settings.find(context.scene, context.object)
        if not own:
            layout.operator("catspaw.add", icon="MOD_OCEAN")
            return
        draw_settings(layout.column(), context, own)
        job = operators.jobs.get(own.domain.name_full)
        row = layout.row(align=True)
        row.scale_y = 1.4
        if job and job.is_running:
            row.prop(context.window_manager, "catspaw_progress", slider=True,
                     text="Stopping" if job.is_cancelled else job.doing)
            row.operator("catspaw.cancel", text="", icon="CANCEL")
        else:
            row.operator("catspaw.run", icon="PLAY")
            row.operator("catspaw.rewave", icon="MOD_OCEAN")
        row = layout.row(align=True)
        row.operator("catspaw.write_shot")
        row.operator("catspaw.start_over")
        if job and not job.is_running:
            draw_message(layout, context, for_artists(job.error) or job.doing,
                         "ERROR" if job.error else "INFO")
        problem = playback.problems.get(own.water.name_full) if own.water else None
        for text in [*(job.warnings if job else []), *([problem] if problem else [])]:
            draw_message(layout, context, text, "ERROR")
        if job and any(SETTING.search(text) for text in job.warnings):
            draw_message(layout, context, "To change a setting that a warning names, type it under "
                         "More, as in input.fps=30.", "INFO")


def progress(_: Any) -> float:
    job = operators.running()
    return 100 * job.share if job else 0


def register() -> None:
    bpy.types.WindowManager.catspaw_progress = bpy.props.FloatProperty(
        name="Progress", subtype="PERCENTAGE", min=0, max=100, precision=0, get=progress,
        set=lambda manager, value: None)
    bpy.utils.register_class(Panel)


def unregister() -> None:
    bpy.utils.unregister_class(Panel)
    del bpy.types.WindowManager.catspaw_progress
