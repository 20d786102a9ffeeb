"""The adaptive phase filter of Goldstein and Werner (1998)."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from .._text import tr
from ..errors import InputError
from ..rasters import Lazy, Raster, windowed
from .ramps import unit

_PATCH = 32
_STEP = _PATCH // 2


def goldstein_filter(interferogram: Raster, strength: float) -> Lazy:
    """Weights each patch's spectrum by its own magnitude to the power `strength` (0 to 1).

    Only the phase changes.
    """
    if not 0 <= strength <= 1:
        raise InputError(
            tr("The filter's strength must be from 0 to 1, not {strength:g}.").format(
                strength=strength
            )
        )
    taper = np.float32(1 - np.abs(np.arange(_PATCH) - (_PATCH - 1) / 2) / _STEP)

    def filter_tile(tile: np.ndarray) -> np.ndarray:
        height, width = tile.shape
        padded = np.pad(unit(tile), [(_STEP, _STEP + -side % _STEP) for side in tile.shape])
        spectra = fft.fft2(sliding_window_view(padded, (_PATCH, _PATCH))[::_STEP, ::_STEP])
        response = ndimage.uniform_filter(np.abs(spectra), (1, 1, 3, 3), mode="wrap")
        response /= np.maximum(response.max(axis=(2, 3), keepdims=True), 1e-20)
        patches = fft.ifft2(spectra * np.maximum(response, 0) ** strength) * np.outer(taper, taper)
        total = np.zeros_like(padded)
        for down in (0, 1):
            for right in (0, 1):  # every second patch each way: those lie side by side
                mosaic = patches[down::2, right::2].swapaxes(1, 2)
                mosaic = mosaic.reshape(len(mosaic) * _PATCH, mosaic.shape[2] * _PATCH)
                total[down * _STEP :, right * _STEP :][: len(mosaic), : mosaic.shape[1]] += mosaic
        return unit(total[_STEP : _STEP + height, _STEP : _STEP + width]) * np.abs(tile)

    return windowed(filter_tile, interferogram, halo=_STEP, block=_STEP, dtype=np.complex64)
