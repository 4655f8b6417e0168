"""Independent calculations to test against. Nothing here uses optisim."""

import numpy as np
from scipy import fft, ndimage


def develop(exposure, gamma=np.inf, d_sat=np.inf, fog=0.0):
    if np.isinf(gamma):
        return fog + np.where(exposure >= 1, d_sat, 0.0)
    return fog + np.clip(gamma * np.log10(np.maximum(exposure, 1e-30)), 0, d_sat)


def coefficient(amplitudes, order, widths=None):
    """The exact Fourier coefficient of bars; the last axis of `amplitudes` runs along them."""
    count = np.shape(amplitudes)[-1]
    widths = np.full(count, 1 / count) if widths is None else np.asarray(widths)
    centres = np.cumsum(widths) - widths / 2
    return amplitudes @ (widths * np.sinc(order * widths) * np.exp(-2j * np.pi * order * centres))


def coefficient_2d(amplitudes, n, m):
    """Of tiles [..., row, column], top row first, with m counted upward."""
    return coefficient(coefficient(amplitudes, n)[..., ::-1], m)


def brute_force(picture, cells, densities, amplitude, order, per_pixel, angle=0.0, pad=None):
    """Point samples of the whole film, one FFT, a pinhole, one FFT back, and pixel means.

    `cells` is the number of screen periods across the picture, and `amplitude` a function of
    picture × screen transmittance. Without `pad` (in pixels) the picture is periodic.
    """
    rows, columns = picture.shape
    ny, nx = per_pixel
    mode = "grid-wrap" if pad is None else "nearest"
    level = ndimage.zoom(picture.astype(np.float32), per_pixel, order=1, mode=mode, grid_mode=True)
    x = (np.arange(columns * nx) + 0.5) / nx * cells / columns
    y = -((np.arange(rows * ny) + 0.5) / ny * cells / columns)[:, None]
    cos, sin = np.cos(angle), np.sin(angle)
    cell = (10.0 ** -np.atleast_2d(densities)).astype(np.float32)
    u, v = (x * cos + y * sin, y * cos - x * sin) if angle else (x, y)
    level *= cell[(-v % 1 * cell.shape[0]).astype(int), (u % 1 * cell.shape[1]).astype(int)]
    shape = ((rows + (pad or 0)) * ny, (columns + (pad or 0)) * nx)
    spectrum = fft.fft2(amplitude(level).astype(np.complex64), shape, workers=2)
    fx = fft.fftfreq(shape[1], cells / columns / nx).astype(np.float32)
    fy = -fft.fftfreq(shape[0], cells / columns / ny).astype(np.float32)[:, None]
    n, m = order
    distance = np.hypot(fx - np.float32(n * cos - m * sin), fy - np.float32(n * sin + m * cos))
    rim = 1e-5 if pad is None else abs(fx[1])  # a periodic spectrum is lines, a padded one is not
    spectrum *= np.clip(0.5 + (0.5 - distance) / np.float32(rim), 0, 1)
    intensity = np.abs(fft.ifft2(spectrum, workers=2)[: rows * ny, : columns * nx]) ** 2
    return intensity.reshape(rows, ny, columns, nx).mean(axis=(1, 3))


def rms_apart(values, reference):
    return np.sqrt(np.mean(np.abs(values - reference) ** 2) / np.mean(np.abs(reference) ** 2))
