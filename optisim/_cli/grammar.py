"""The command line's grammar."""

import argparse
import functools
from typing import NoReturn

from optisim._core.errors import InputError
from optisim._version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def _scenario_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="a TOML file, a bundled scenario's name, or a result"
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="STAGE.KEY=VALUE",
        help="change a key, as in film.gamma=2 or input.width=40mm; may be repeated",
    )


def _plugin_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        metavar="FILE_OR_MODULE",
        help="run this Python code first, for the stages that it defines; may be repeated",
    )


def _sweep_arguments(parser: argparse.ArgumentParser) -> None:
    for flag, summary in (
        (
            "--vary",
            "1,2,4 or FIRST:LAST:COUNT or FIRST:LAST:COUNT:log or 1..20 or a folder of pictures; "
            "repeat it for a grid",
        ),
        ("--with", "a key that changes in step with the --vary before it"),
    ):
        parser.add_argument(
            flag,
            dest="vary",
            action="append",
            default=[],
            type=functools.partial(lambda *pair: pair, flag),
            metavar="STAGE.KEY=VALUES",
            help=summary,
        )
    parser.add_argument("--image", metavar="FILE", help="a picture in place of the scenario's")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on this Dask cluster (default: on this machine)"
    )


def _design_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "target",
        metavar="TARGET",
        help="a table with the columns input and output, or a family: log, exp, slice, notch, "
        "bandpass, quantizer",
    )
    family = parser.add_argument_group("a family's shape").add_argument
    family("--range", metavar="LOW,HIGH", help="of the input, in film thresholds")
    family("--edges", metavar="E,E,...", help="the inputs at which the curve turns or jumps")
    family("--falling", action="store_true", default=None, help="log, exp or quantizer, falling")
    bench = parser.add_argument_group("the bench").add_argument
    bench("--order", type=int, metavar="N", help="the diffraction order (default: the best)")
    bench("--films", type=int, choices=(1, 2), help="2 adds a contact copy (default: 1)")
    bench("--gamma", type=float, metavar="G", help="of the film (default: inf)")
    bench("--d-sat", type=float, metavar="D", help="the film's saturation density (default: inf)")
    bench("--fog", type=float, metavar="D", help="the film's fog (default: 0)")
    bench("--toe", type=float, metavar="DECADES", help="rounds the film's curve at fog")
    bench("--shoulder", type=float, metavar="DECADES", help="rounds it at saturation")
    bench("--curve", metavar="FILE.csv", help="a measured H&D curve, in place of gamma and d-sat")
    bench("--select", metavar="NAME", help="which of that file's curves")
    bench("--smooth", action="store_true", default=None, help="use the model fitted to the curve")
    bench("--copy-exposure", type=float, metavar="E", help="of the second film (default: 2)")
    bench("--bleach", metavar="PHASE", help='bleach the film to this phase, such as "180 deg"')
    cell = parser.add_argument_group("the cell").add_argument
    cell("--method", help="best (default), monotonic, vector, precompensate or optimize")
    cell("--bars", type=int, metavar="N", help="the most bars")
    cell("--max-density", type=float, metavar="D", help="the greatest density")
    cell("--density-step", type=float, metavar="D", help="densities are multiples of this")
    cell("--symmetric", action="store_true", default=None, help="mirror it about its middle")
    plotter = parser.add_argument_group("a screen for a plotter").add_argument
    plotter("--tiff", metavar="SCREEN.tif", help="write the screen's transmittance with 16 bits")
    plotter("--dpi", type=float, metavar="D", help="the plotter's resolution")
    plotter("--period", metavar="LENGTH", help='of the screen, such as "250 um"')
    plotter("--width", metavar="LENGTH", help="of the square sheet (default: 25 mm)")


def _reflectance_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)

    def action(name: str, summary: str, output: str, written: str) -> argparse.ArgumentParser:
        sub = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        sub.add_argument("-o", "--output", metavar=output, help=written)
        sub.add_argument("--ink", help="C, M, Y, K or another ink of the file (default: K)")
        sub.add_argument(
            "--json",
            action="store_true",
            default=argparse.SUPPRESS,
            help="print one JSON object on stdout",
        )
        return sub

    fit = action("fit", "fit a model to a measured ramp", "PLOT.png", "also plot the fit")
    fit.add_argument("file", metavar="FILE", help="a CSV, CGATS, IT8 or .ti3 file")
    fit.add_argument("--spread", action="store_true", help="also fit mechanical dot spread")
    predict = action(
        "predict", "give the reflectance of tints", "RAMP.csv", "write them, and a plot beside"
    )
    predict.add_argument("--coverage", metavar="F,F,...", help="from 0 to 1 (default: a ramp)")
    compensate = action(
        "compensate",
        "write the curve that undoes dot gain, and a plot beside it",
        "CURVE.csv",
        "the curve (default: results/NAME_INK_curve.csv)",
    )
    compensate.add_argument(
        "--gain", type=float, default=0.0, help="the dot gain to keep at one half (default: 0)"
    )
    for sub in (fit, predict, compensate):
        sub.add_argument(
            "--model", default="am", help="am (default), fm, yule-nielsen or murray-davies"
        )
        sub.add_argument("--band", help="fit only X, Y, Z or this wavelength in nm")
    for sub in (predict, compensate):
        sub.add_argument("file", metavar="FILE", nargs="?", help="measurements to fit first")
        sub.add_argument(
            "--spread",
            type=float,
            nargs="?",
            const=True,
            help="the coverage that half gains mechanically; after a file and bare, fit it",
        )
        known = sub.add_argument_group("a model without a file").add_argument
        known("--paper", type=float, metavar="R", help="reflectance of bare paper (default: 1)")
        known("--solid", type=float, metavar="R", help="reflectance of solid ink")
        known("--w", type=float, help="of am and fm: from 0, no scattering, to 1")
        known("--b", type=float, help="the exponent of fm")
        known("--n", type=float, help="of yule-nielsen")
    micrograph = action(
        "micrograph",
        "measure paper, ink and coverage in a micrograph of a tint",
        "HISTOGRAM.csv",
        "also write the histogram, and a plot beside it",
    ).add_argument
    micrograph("file", metavar="IMAGE", help="the micrograph")
    micrograph("--black", required=True, metavar="IMAGE", help="one of a black target")
    micrograph("--white", required=True, metavar="IMAGE", help="one of bare paper")
    micrograph("--paper", type=float, metavar="R", help="reflectance of bare paper (default: 1)")
    micrograph("--encoding", help="linear or srgb (default: the file's own, or else linear)")


def _tone_arguments(parser: argparse.ArgumentParser) -> None:
    cell = parser.add_argument_group("the cell").add_argument
    cell("--shape", help="line (default), square, circle or ring")
    cell("--t-max", type=float, metavar="T", help="its greatest transmittance (default: 1)")
    cell("--t-min", type=float, metavar="T", help="its least (default: the best)")
    cell(
        "--profile",
        help="linear (default), sinusoidal, exponential, logarithmic, or exact: designed for the "
        "film and the paper",
    )
    cell("--trace", metavar="FILE.csv", help="a measured profile: position and density")
    light = parser.add_argument_group("the exposure").add_argument
    light("--threshold", type=float, metavar="T", help="1 / exposure (default: the optimum)")
    light("--flash", type=float, metavar="E", help="through the screen alone, in film thresholds")
    light("--bump", type=float, metavar="E", help="through the original alone")
    film = parser.add_argument_group("the film").add_argument
    film("--gamma", type=float, metavar="G", help="of the film (default: inf)")
    film("--d-sat", type=float, metavar="D", help="the film's saturation density (default: inf)")
    film("--toe", type=float, metavar="DECADES", help="rounds the film's curve at fog")
    film("--shoulder", type=float, metavar="DECADES", help="rounds it at saturation")
    film("--polarity", help="positive (default) or negative")
    film("--curve", metavar="FILE.csv", help="a measured H&D curve, in place of gamma and d-sat")
    film("--select", metavar="NAME", help="which of that file's curves")
    film("--smooth", action="store_true", default=None, help="use the model fitted to the curve")
    paper = parser.add_argument_group("the paper").add_argument
    paper("--yule-nielsen", type=float, metavar="N", help="dot gain by this Yule-Nielsen n")
    paper("--ink-density", type=float, metavar="D", help="of solid ink, with it (default: 1.5)")
    paper("--paper", metavar="FILE.csv", help="dot gain by a table of coverage and reflectance")
    files = parser.add_argument_group("further files").add_argument
    files("--cell", metavar="CELL.csv", help="write a line cell, for a screen's `cell`")
    files("--figures", metavar="PLOT.png", help="plot figures 5 to 11 of Liu and Karim")


def _separate_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("image", metavar="IMAGE", nargs="?", help="a colour picture (default: the portrait)")
    add("--width", metavar="LENGTH", help="of the print (default: 20 mm)")
    add(
        "--screen",
        metavar="TABLE",
        help='as in a scenario (default: { ruling = "100 lpi", shape = "round" })',
    )
    add(
        "--angles",
        metavar="C,M,Y,K",
        help="of the conventional print (default: 105deg,45deg,90deg,75deg)",
    )
    add("--one-angle", metavar="ANGLE", default="45 deg", help="of the other (default: 45 deg)")
    for flag, form, summary in (
        ("--offset", "INK=RIGHT,UP", "move an ink's screen, as in magenta=50um,0um"),
        ("--twist", "INK=ANGLE", "turn an ink's screen, as in magenta=1deg"),
    ):
        add(flag, action="append", default=[], metavar=form, help=f"{summary}; may be repeated")


def _screen_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("image", metavar="IMAGE", help="ink coverage is 1 - value / maximum")
    plate = parser.add_argument_group("the plate").add_argument
    plate("--dpi", type=float, required=True, metavar="D", help="pels per inch")
    plate("--width", metavar="LENGTH", help='such as "8 in" (default: as the picture\'s file says)')
    plate("--height", metavar="LENGTH", help="in place of the width")
    plate("--interpolation", type=int, metavar="ORDER", help="0, 1 (default) or 3")
    plate(
        "--curve",
        action="append",
        metavar="CURVE.csv",
        help="undo dot gain by this table of input and output coverage; one, or one for each ink",
    )
    plate("--cmyk", action="store_true", help="write OUT_c, OUT_m, OUT_y, OUT_k and OUT_proof.png")
    screen = parser.add_argument_group("the screen").add_argument
    screen("--method", help="dgp (default), threshold, lut or fm")
    screen("--lpi", type=float, metavar="L", help="lines per inch")
    screen("--angle", type=float, metavar="A", help="degrees counter-clockwise (default: 45)")
    screen("--dot", help="cosine (default), round, elliptical, square or line")
    dgp = parser.add_argument_group("dgp").add_argument
    dgp("--subcells", type=int, metavar="N", help="greys in a cell: 4 (default), 8 or 16")
    dgp("--edges", action="store_true", help="threshold the cells on edges, for sharp line work")
    dgp("--warp", type=float, metavar="PELS", help="bend the grid by this much (default: 0)")
    fm = parser.add_argument_group("fm").add_argument
    fm("--dot-size", type=int, metavar="PELS", help="the side of a dot (default: 1)")
    fm("--seed", type=int, metavar="N", help="chooses the pattern (default: 0)")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="optisim",
        description="A Fourier-optics bench with a darkroom.",
        epilog="Start with: optisim run pseudocolor",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"optisim {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")

    def command(
        name: str, summary: str, output: tuple[str, str] | None = None
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if output:
            sub.add_argument("-o", "--output", metavar=output[0], help=output[1])
        sub.add_argument("--json", action="store_true", help="print one JSON object on stdout")
        return sub

    run = command(
        "run",
        "simulate a scenario; write the HDF5 result and a PNG beside it",
        ("OUT.h5", "the result (default: results/NAME.h5)"),
    )
    _scenario_arguments(run)
    run.add_argument(
        "--dry-run", action="store_true", help="print the plan, the sampling and the memory only"
    )
    run.add_argument("--image", metavar="FILE", help="a picture in place of the scenario's")

    transfer = command(
        "transfer",
        "send uniform pictures through a scenario; write the curve and a plot beside it",
        ("CURVE.csv", "the curve (default: results/NAME_transfer.csv)"),
    )
    _scenario_arguments(transfer)
    transfer.add_argument(
        "--levels", metavar="T,T,...", help="transmittances (default: a dense range)"
    )

    sweep = command(
        "sweep",
        "run a scenario over a grid of values; write each result, index.csv and a plot",
        ("DIR", "the folder, in which it resumes (default: results/NAME_sweep)"),
    )
    _scenario_arguments(sweep)
    _sweep_arguments(sweep)

    report = command(
        "report",
        "write one offline page that shows a result",
        ("OUT.html", "the page (default: beside the result)"),
    )
    report.add_argument("result", metavar="RESULT.h5")

    for sub in (run, transfer, sweep, report):
        _plugin_argument(sub)

    inspect = command("inspect", "show what a result holds, and how it was made")
    inspect.add_argument("result", metavar="RESULT.h5")

    design = command(
        "design",
        "design the screen cell for a transfer function; write it and a plot beside it",
        ("CELL.csv", "the cell (default: results/NAME_cell.csv)"),
    )
    _design_arguments(design)

    film = command(
        "film",
        "fit a smooth toe and shoulder to a measured H&D curve",
        ("PLOT.png", "also plot the curve and the fit"),
    )
    film.add_argument("curve", metavar="CURVE.csv", help="a table of log10 exposure and density")
    film.add_argument("--select", metavar="NAME", help="which of the file's curves")

    _reflectance_arguments(
        command("reflectance", "fit, predict and compensate the reflectance of halftone prints")
    )

    tone = command(
        "tone",
        "find a contact screen's optimum threshold and tone error, or design an exact cell",
        ("CURVE.csv", "also write the tone curve, and a plot beside it"),
    )
    _tone_arguments(tone)

    separate = command(
        "separate",
        "print a colour picture at four screen angles and at one; measure moiré and colour shift",
        (
            "PLOT.png",
            "the comparison, with both prints beside it (default: results/separations.png)",
        ),
    )
    _separate_arguments(separate)

    sheet = command(
        "sheet",
        "compare the methods of screening, pel for pel, on tints, a ramp, line work and a picture",
        ("SHEET.png", "the sheet (default: results/sheet.png)"),
    ).add_argument
    sheet("--dpi", type=float, default=1200, metavar="D", help="pels per inch (default: 1200)")
    sheet("--lpi", type=float, default=100, metavar="L", help="cells per inch (default: 100)")
    sheet("--angle", type=float, default=45, metavar="A", help="in degrees (default: 45)")
    sheet("--image", metavar="FILE", help="a picture in place of the portrait")

    screen = command(
        "screen",
        "screen a picture to a 1-bit plate, at any angle and ruling",
        ("OUT", "a .tif, .pbm or .png file (default: results/NAME_screened.tif)"),
    )
    _screen_arguments(screen)

    moire = command(
        "moire", "analyse a digital screen: its ripple, quasi-periods, shapes and table sizes"
    ).add_argument
    moire("--dpi", type=float, required=True, metavar="D", help="the plotter's resolution")
    moire("--lpi", type=float, required=True, metavar="L", help="the screen's ruling")
    moire("--angle", type=float, required=True, metavar="A", help="in degrees, counter-clockwise")
    moire("--method", default="dgp", help="dgp (default), threshold, lut or fm")
    moire("--dot", default="cosine", help="cosine (default), round, elliptical, square or line")

    validate = command(
        "validate",
        "check the simulation against closed forms",
        ("OUT.h5", "also write the curves there, and plots beside it"),
    )
    validate.add_argument("--only", metavar="TEXT", help="run the checks whose names contain this")

    scenarios = command("scenarios", "list the bundled scenarios, or print one to copy")
    scenarios.add_argument("name", metavar="NAME", nargs="?")

    schema = command(
        "schema",
        "print the JSON Schema with which editors complete and check scenario files",
        ("SCHEMA.json", "write it there instead"),
    )
    _plugin_argument(schema)
    parser.set_defaults(commands=list(commands.choices))
    return parser
