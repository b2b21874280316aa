"""The measure of detail in docs/against_fine.md, on waves whose slope is known."""
import numpy as np
import pytest

from support import harness


@pytest.mark.parametrize("wavelength, band", [(0.6, 1), (0.15, 3)])
def test_a_sine_has_its_slope_in_its_own_octave(wavelength, band):
    tool = harness.load_tool("dev/against_fine.py")
    x, z = np.meshgrid(tool.ALONG, tool.ALONG)
    wavenumber = 2 * np.pi / wavelength
    jet = np.hypot(x - tool.TANK / 2, z - tool.TANK / 2) < 0.3
    heights = [0.01 * np.sin(wavenumber * (0.6 * x + 0.8 * z)) + jet]
    slopes = tool.slopes(heights, tool.BANDS)
    assert slopes[band] == pytest.approx(0.01 * wavenumber / np.sqrt(2), rel=0.05)
    assert np.delete(slopes, band).max() < 0.2 * slopes[band]
    assert 0.7 * wavelength < tool.finest_waves(heights) <= wavelength
