"""The commands about contact screens and film."""

from collections.abc import Callable

from optisim._cli.grammar.command import Command


def _film_arguments(add: Callable[..., object]) -> None:
    add("--gamma", type=float, metavar="G", help="of the film (default: inf)")
    add("--d-sat", type=float, metavar="D", help="the film's saturation density (default: inf)")
    add("--toe", type=float, metavar="DECADES", help="rounds the film's curve at fog")
    add("--shoulder", type=float, metavar="DECADES", help="rounds it at saturation")
    add("--curve", metavar="FILE.csv", help="a measured H&D curve, in place of gamma and d-sat")
    add("--select", metavar="NAME", help="which of that file's curves")
    add("--smooth", action="store_true", default=None, help="use the model fitted to the curve")


def design(command: Command) -> None:
    parser = command(
        "design",
        "design the screen cell for a transfer function; write it and a plot beside it",
        ("CELL.csv", "the cell (default: results/NAME_cell.csv)"),
    )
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
    _film_arguments(bench)
    bench("--fog", type=float, metavar="D", help="the film's fog (default: 0)")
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


def film(command: Command) -> None:
    parser = command(
        "film",
        "fit a smooth toe and shoulder to a measured H&D curve",
        ("PLOT.png", "also plot the curve and the fit"),
    )
    parser.add_argument("curve", metavar="CURVE.csv", help="a table of log10 exposure and density")
    parser.add_argument("--select", metavar="NAME", help="which of the file's curves")


def tone(command: Command) -> None:
    parser = command(
        "tone",
        "find a contact screen's optimum threshold and tone error, or design an exact cell",
        ("CURVE.csv", "also write the tone curve, and a plot beside it"),
    )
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
    _film_arguments(film)
    film("--polarity", help="positive (default) or negative")
    paper = parser.add_argument_group("the paper").add_argument
    paper("--yule-nielsen", type=float, metavar="N", help="dot gain by this Yule-Nielsen n")
    paper("--ink-density", type=float, metavar="D", help="of solid ink, with it (default: 1.5)")
    paper("--ramp", metavar="FILE", help="dot gain by a measured ramp, as for `reflectance fit`")
    files = parser.add_argument_group("further files").add_argument
    files("--cell", metavar="CELL.csv", help="write a line cell, for a screen's `cell`")
    files("--figures", metavar="PLOT.png", help="plot figures 5 to 11 of Liu and Karim")
