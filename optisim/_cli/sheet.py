"""`optisim sheet`."""

from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from optisim._cli.console import output_path, print_json
from optisim._core.errors import InputError
from optisim._files.atomic import replacing
from optisim._printing.sheet import comparison_sheet


def main(arguments: Namespace) -> None:
    path = output_path(arguments.output, "sheet.png", ".png")
    if arguments.image and path.resolve() == Path(arguments.image).resolve():
        raise InputError(f"{path} would replace the input picture; give -o another name")
    sheet, columns = comparison_sheet(
        arguments.dpi, arguments.lpi, arguments.angle, arguments.image
    )
    with replacing(path) as draft:
        sheet.save(draft, "PNG", dpi=(arguments.dpi, arguments.dpi))
    if arguments.json:
        print_json({"file": str(path), "methods": [asdict(column) for column in columns]})
        return
    for column in columns:
        screen = f", {column.lpi:.2f} lpi at {column.angle:.2f} deg" if column.lpi else ""
        print(f"{column.name}: ripple {column.ripple:.4f}{screen}")
    print(f"wrote {path}")
