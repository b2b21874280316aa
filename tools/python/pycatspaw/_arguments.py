"""Turns what a caller gives into what the library may safely read."""
from __future__ import annotations

import json
import os
from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._calls import InputError, SettingsError


def as_array(name: str, given: ArrayLike, kind: DTypeLike, count: int | None,
             row: tuple[int, ...] = ()) -> NDArray[Any]:
    """`count` rows of the shape `row`, or any number of rows if that is None."""
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name} is not an array: {error}") from None
    if array.shape == (0,):
        array = np.empty((0, *row), kind)
    is_whole = np.dtype(kind).kind == "u"
    if array.dtype.kind not in ("iu" if is_whole else "biuf"):
        raise InputError(f"{name} must hold {'integers' if is_whole else 'real numbers'}, and "
                         f"holds {array.dtype}")
    if array.ndim == 0 or array.shape[1:] != row or count not in (None, len(array)):
        wanted = str(("N" if count is None else count, *row)).replace("'", "")
        raise InputError(f"{name} must have the shape {wanted}, and has {array.shape}")
    with np.errstate(over="ignore"):  # the library leaves out what is not finite
        return np.require(array, kind, ["C_CONTIGUOUS", "ALIGNED"])


def as_text(text: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise SettingsError(f"{text!r} holds a null character")
    return encoded


def plain(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"a {type(value).__name__} cannot be a setting")


def as_settings(settings: Mapping[str, object]) -> list[bytes]:
    """As for --set. A value is written as JSON, which is YAML too."""
    if not isinstance(settings, Mapping):
        raise SettingsError(f"the settings must be a dict, and are a {type(settings).__name__}; "
                            "give a file as shot_file=")
    texts = []
    for key, value in settings.items():
        try:
            written = json.dumps(value, default=plain, ensure_ascii=False)
        except (TypeError, ValueError) as error:
            raise SettingsError(f"{key}: {error}") from None
        texts.append(as_text(f"{key}={written}"))
    return texts
