"""`optisim screen`."""

from argparse import Namespace
from pathlib import Path

from optisim._cli.console import given, note, print_json
from optisim._core.units import INCH

_KEYS = (
    *("dpi", "lpi", "angle", "width", "height", "method", "dot", "interpolation", "subcells"),
    *("edges", "warp", "dot_size", "seed", "curve", "cmyk"),
)


def main(arguments: Namespace) -> None:
    from optisim._printing.screening import proof_path, screen

    output = Path(arguments.output or Path("results", f"{Path(arguments.image).stem}_screened.tif"))
    made = screen(arguments.image, output, **given(arguments, *_KEYS))
    plates = [plate | {"file": str(plate["file"])} for plate in made.plates]
    proof = {"proof": str(proof_path(output))} if arguments.cmyk else {}
    note(f"wrote {', '.join([*(plate['file'] for plate in plates), *proof.values()])}")
    if arguments.json:
        print_json({"shape": made.shape, "dpi": arguments.dpi, "plates": plates} | proof)
        return
    rows, columns = made.shape
    pel = 1000 * INCH / arguments.dpi
    print(f"{columns} x {rows} pels, {columns * pel:.1f} x {rows * pel:.1f} mm")
    for plate in plates:
        if plate["lpi"] is not None:
            print(f"{plate['ink']}: {plate['lpi']:.6g} lpi at {plate['angle']:.6g}°")
