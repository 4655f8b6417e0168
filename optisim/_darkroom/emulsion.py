"""What the emulsion does to an exposure besides developing it."""

from optisim._darkroom.planes import Sheet


def spread(exposure: Sheet, length: float) -> Sheet:
    raise NotImplementedError


def grainy(exposure: Sheet, rms: float, size: float, seed: int) -> Sheet:
    raise NotImplementedError


def unscreened(sheet: Sheet) -> Sheet:
    raise NotImplementedError
