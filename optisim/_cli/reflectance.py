"""`optisim reflectance`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from optisim._cli.console import given, note, numbers, output_path, print_json
from optisim._cli.plots import figure, plot_beside
from optisim._core.errors import InputError
from optisim._files.atomic import check_apart, together
from optisim._files.figures import plain
from optisim._files.tables import write_table
from optisim._printing.micrograph import measure_micrograph
from optisim._printing.reflectance import ReflectanceModel
from optisim._printing.reflectance_fit import ReflectanceFit, fit_reflectance

_DENSE = np.arange(101) / 100


def main(arguments: Namespace) -> None:
    actions = {"fit": _fit, "predict": _predict, "compensate": _compensate, "micrograph": _measure}
    actions[arguments.action](arguments)


def _output(arguments: Namespace, default: str, suffix: str) -> Path:
    path = output_path(arguments.output, default, suffix)
    check_apart(path, _inputs(arguments))
    return path


def _inputs(arguments: Namespace) -> list[Path]:
    names = (getattr(arguments, key, None) for key in ("file", "black", "white"))
    return [Path(name) for name in names if name]


def _model(arguments: Namespace) -> ReflectanceModel:
    """Fitted to the file if there is one, and otherwise as the flags say."""
    keys = given(arguments, *({"paper", "solid", "w", "b", "n"} & set(vars(arguments))))
    choice = given(arguments, "ink", "band")
    spread = arguments.spread
    if arguments.file is not None:
        if extra := [*keys, *["spread"] * isinstance(spread, float)]:
            raise InputError(f"--{extra[0]}: its value comes from the file; give one or the other")
        return fit_reflectance(arguments.file, model=arguments.model, spread=bool(spread), **choice)
    if "solid" not in keys:
        raise InputError("there is no print; give a file of measurements, or --solid and a model")
    if choice or spread is True:
        raise InputError("--ink, --band and a bare --spread are for a fit; give a file to fit")
    return ReflectanceModel(arguments.model, spread=spread, **keys)


def _facts(model: ReflectanceModel) -> dict[str, Any]:
    keys = ["model", "parameters"]
    if isinstance(model, ReflectanceFit):
        keys += ["r2", "rmse", "at_bound", "delta_e2000", "band", "wavelengths"]
    facts = {key: getattr(model, key) for key in (*keys, "paper", "solid")}
    facts["dot_gain"] = float(model.dot_gain(0.5))
    return {key: value for key, value in facts.items() if value is not None}


def _summary(model: ReflectanceModel) -> str:
    return ", ".join([model.model, *(f"{k} = {v:.4g}" for k, v in model.parameters.items())])


def _fit(arguments: Namespace) -> None:
    plot = _output(arguments, "", ".png") if arguments.output else None
    fit = _model(arguments)
    assert isinstance(fit, ReflectanceFit)
    if plot:
        _plot(plot, fit)
    if arguments.json:
        print_json(_facts(fit))
        return
    print(_summary(fit))
    print(f"R² {fit.r2:.5f}, RMSE {fit.rmse:.4f} on {len(fit.coverage)} coverages ({fit.band})")
    if fit.delta_e2000:
        print("ΔE2000 mean {mean:.2f}, max {max:.2f}".format(**fit.delta_e2000))
    print(f"dot gain at 50%: {float(fit.dot_gain(0.5)):.1%}")


def _predict(arguments: Namespace) -> None:
    path = _output(arguments, "", ".csv") if arguments.output else None
    model = _model(arguments)
    coverage = _DENSE if path else _DENSE[::10]
    if arguments.coverage is not None:
        coverage = np.array(numbers(arguments.coverage, "--coverage"))
    values = model.predict(coverage)
    columns = {"coverage": coverage, "reflectance": values}
    if isinstance(model, ReflectanceFit) and model.wavelengths is not None:
        names = (f"nm{wavelength:g}" for wavelength in model.wavelengths)
        columns = {"coverage": coverage, **dict(zip(names, values.T, strict=True))}
    if path:
        with together():
            write_table(path, columns)
            _plot(plot := plot_beside(path), model)
        note(f"wrote {path} and {plot}")
    if arguments.json:
        print_json(_facts(model) | {"coverage": coverage, "reflectance": values})
    elif not path:
        print(",".join(columns))
        for row in zip(*columns.values(), strict=True):
            print(",".join(f"{value:.5g}" for value in row))


def _compensate(arguments: Namespace) -> None:
    stem = Path(arguments.file).stem if arguments.file else "dot_gain"
    path = _output(arguments, f"{stem}_{arguments.ink or 'K'}_curve.csv", ".csv")
    model = _model(arguments)
    curve = {"input": _DENSE, "output": model.compensate(_DENSE, arguments.gain)}
    with together():
        write_table(path, curve)
        with figure(plot := plot_beside(path), 1, 1, (5.5, 5.2)) as (ax,):
            ax.plot(_DENSE, curve["output"], label="on the plate")
            ax.plot(_DENSE, _DENSE + model.dot_gain(_DENSE), ":", label="printed without the curve")
            ax.plot(
                _DENSE, curve["output"] + model.dot_gain(curve["output"]), label="printed with it"
            )
            ax.set(xlabel="coverage asked for", ylabel="coverage", title=_summary(model))
            ax.legend()
    note(f"wrote {path} and {plot}")
    if arguments.json:
        print_json(_facts(model) | curve)
    else:
        print(f"{_summary(model)}: 50% goes on the plate as {curve['output'][50]:.1%}")


def _plot(path: Path, model: ReflectanceModel) -> None:
    fit = model if isinstance(model, ReflectanceFit) else None
    with figure(path, 1, 2, (11, 4.2)) as (tones, gains):
        if fit and fit.wavelengths is not None:
            for i in np.unique(np.abs(fit.coverage - _DENSE[::20, None]).argmin(axis=1)):
                tint = fit.coverage[i]
                (line,) = tones.plot(fit.wavelengths, fit.predict(tint), label=f"{tint:.0%}")
                tones.plot(fit.wavelengths, fit.measured[i], ".", color=line.get_color())
            tones.set(xlabel="wavelength in nm", ylabel="reflectance (dots: measured)")
        else:
            tones.plot(_DENSE, model.predict(_DENSE), label="model")
            tones.plot([0, 1], [model.paper, model.solid], ":", color="0.5", label="no dot gain")
            if fit:
                tones.plot(fit.coverage, fit.measured, ".", label="measured")
            tones.set(xlabel="coverage", ylabel="reflectance")
        tones.set_title(_summary(model))
        tones.legend(fontsize="small", ncols=3, framealpha=0.5)
        gains.plot(_DENSE, model.dot_gain(_DENSE))
        gains.set(xlabel="coverage", ylabel="dot gain")
        if fit:
            gains.plot(fit.coverage, fit._apparent(fit.measured) - fit.coverage, ".")
            gains.set_title(f"R² {fit.r2:.4f}, RMSE {fit.rmse:.4f} ({fit.band})")


def _measure(arguments: Namespace) -> None:
    path = _output(arguments, "", ".csv") if arguments.output else None
    keys = given(arguments, "paper", "ink", "encoding")
    found = measure_micrograph(arguments.file, arguments.black, arguments.white, **keys)
    histogram = found["histogram"]
    if path:
        with together():
            write_table(path, histogram)
            with figure(plot := plot_beside(path, *_inputs(arguments)), 1, 1, (7, 4.2)) as (ax,):
                ax.fill_between(*histogram.values(), step="mid", color="0.6")
                for key, colour in (("ink", "C0"), ("mean", "C2"), ("paper", "C1")):
                    if found[key] is not None:
                        ax.axvline(found[key], color=colour, label=f"{key} {found[key]:.3f}")
                ax.set(xlabel="reflectance", ylabel="fraction of the pixels")
                ax.set_title(
                    plain(f"{Path(arguments.file).name}: coverage {found['coverage']:.1%}")
                )
                ax.legend()
        note(f"wrote {path} and {plot}")
    if arguments.json:
        print_json(found)
        return
    for key in ("paper", "ink", "coverage", "mean"):
        print(f"{key:9}{'none' if found[key] is None else format(found[key], '.4f')}")
