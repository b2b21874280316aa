"""Meshes for obstacles, as vertices and triangles, with y up."""
import numpy as np

SIDES = 48


def grid(places, wraps=False):
    """A sheet through rows and columns of places. With `wraps`, each row is a ring."""
    number = np.arange(places[..., 0].size).reshape(places.shape[:2])
    number = np.c_[number, number[:, :1]] if wraps else number
    a, b, c, d = number[:-1, :-1], number[:-1, 1:], number[1:, 1:], number[1:, :-1]
    return places.reshape(-1, 3), np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def glass(radius, height, wall):
    """Its inside stands on the origin. With a `wall` of 0 it is a single sheet."""
    outline = [(0, 0), (radius, 0), (radius, height)]
    outline += [(radius + wall, height), (radius + wall, -wall), (0, -wall)] if wall else []
    angle = np.arange(SIDES) * 2 * np.pi / SIDES
    return grid(np.array([np.c_[across * np.cos(angle), y + 0 * angle, across * np.sin(angle)]
                          for across, y in outline]), wraps=True)


def lathe_radius(position):
    """The radius of the glass on whose flat sides each position would lie."""
    half = np.pi / SIDES
    angle = np.arctan2(position[:, 2], position[:, 0]) % (2 * half) - half
    return np.hypot(position[:, 0], position[:, 2]) * np.cos(angle) / np.cos(half)


def write_obj(path, vertices, triangles):
    with open(path, "w") as file:
        np.savetxt(file, vertices, "v %.7g %.7g %.7g")
        np.savetxt(file, triangles + 1, "f %d %d %d")
