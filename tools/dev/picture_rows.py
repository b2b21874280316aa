"""Lays views of one size out in rows, each with a label under it."""
from pathlib import Path

from PIL import Image, ImageDraw

View = tuple[str, Image.Image]


def save_rows(path: Path, rows: list[list[View]]) -> None:
    width, height = rows[0][0][1].size
    sheet = Image.new("RGB", (len(rows[0]) * (width + 4) - 4, len(rows) * (height + 18)), "white")
    for down, row in enumerate(rows):
        for across, (label, view) in enumerate(row):
            left, top = across * (width + 4), down * (height + 18)
            sheet.paste(view, (left, top))
            ImageDraw.Draw(sheet).text((left + 4, top + height + 4), label, "black")
    sheet.save(path, quality=85, optimize=True)
