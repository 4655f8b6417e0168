"""`optisim transfer`."""

from argparse import Namespace

import numpy as np

from optisim._cli.console import numbers, output_path, overrides, print_json
from optisim._cli.plots import figure, plot_beside
from optisim._core.errors import InputError, located
from optisim._files.atomic import together, would_replace
from optisim._files.figures import plain
from optisim._files.tables import write_table
from optisim._scenario.loading import load_scenario
from optisim._scenario.parts import files_of
from optisim._scenario.transfer import transfer


def main(arguments: Namespace) -> None:
    loaded = load_scenario(arguments.scenario, overrides(arguments.set))
    output = output_path(arguments.output, f"{loaded.name}_transfer.csv", ".csv")
    if would_replace(output, files_of(loaded.scenario)):
        raise InputError(f"{output} would replace a file that the scenario reads; change -o")
    levels = None if arguments.levels is None else numbers(arguments.levels, "--levels")
    with located(loaded.place):
        columns = transfer(loaded.scenario, levels)
    with together():
        write_table(output, columns)
        plot = plot_beside(output, loaded.scenario.input.image, *files_of(loaded.scenario))
        order = np.argsort(columns["input"])
        x = columns["input"][order]
        curves = {name: values[order] for name, values in columns.items() if name != "input"}
        with figure(plot, len(curves), 1, (7, 1.2 + 1.9 * len(curves)), sharex=True) as axes:
            for ax, (name, values) in zip(axes, curves.items(), strict=True):
                ax.plot(x, values, marker="o" if x.size < 40 else None)
                ax.set_ylabel("code" if name == "code" else f"{plain(name)}\nintensity")
                ax.set_ylim(bottom=-0.03 * (values.max() or 1))
            axes[0].set_title(plain(loaded.scenario.title or loaded.name))
            axes[-1].set(
                xlabel="transmittance of the picture", xscale="log" if x[0] > 0 else "linear"
            )
    if arguments.json:
        print_json({"file": str(output), "plot": str(plot), "columns": columns})
    else:
        print(f"wrote {output} and {plot}")
