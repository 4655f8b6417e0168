"""Writes docs/reference/keys.md from the classes that define a scenario's keys."""

import inspect
from pathlib import Path

import optisim
from optisim._core.model import Model
from optisim._core.stage import STAGES, Stage, is_built_in

PAGE = Path(__file__).parent / "reference" / "keys.md"
HEAD = """# Keys

<!-- Written by docs/make_reference.py from the source; run `make docs` after changing a key. -->

Each table of a [scenario](scenarios.md) is also a Python class, and its keys are the class's
keyword arguments. A key without a default here is either required or described in words.
"""


def shown(field):
    if field.is_required():
        return ""
    value = field.get_default(call_default_factory=True)
    if value in (None, "", ()) or isinstance(value, Model):
        return ""
    return "`" + repr(value).replace("'", '"').replace("(", "[").replace(")", "]").lower() + "`"


def choices(annotation):
    words = [word for word in getattr(annotation, "__args__", ()) if isinstance(word, str)]
    return words or [w for part in getattr(annotation, "__args__", ()) for w in choices(part)]


def section(heading, model, skip=()):
    lines = [f"\n### {heading}\n", inspect.getdoc(model), ""]
    if first := ", ".join(f"`{key}`" for key in model._positional):
        lines += [f"By position in Python: {first}.", ""]
    lines += ["| Key | Default | Meaning |", "|---|---|---|"]
    for key, field in model.model_fields.items():
        if key not in skip:
            meaning = " ".join((field.description or "").split()).replace("|", r"\|")
            if words := [w for w in choices(field.annotation) if f"`{w}`" not in meaning]:
                meaning += (
                    f" One of {', '.join(f'`{w}`' for w in choices(field.annotation))}."
                    * bool(words)
                )
            lines.append(f"| `{key}` | {shown(field)} | {meaning.strip()} |")
    return "\n".join(lines) + "\n"


def reference():
    public = [getattr(optisim, name) for name in optisim.__all__]
    models = [item for item in public if isinstance(item, type) and issubclass(item, Model)]
    text = HEAD + "\n## Tables\n"
    text += "".join(section(f"`{m.__name__}`", m) for m in models if not issubclass(m, Stage))
    text += "\n## Stages\n" + section("Every stage", Stage)
    for name, stage in sorted(item for item in STAGES.items() if is_built_in(item[1])):
        if stage in models:
            text += section(f"`{name}` (`{stage.__name__}`)", stage, skip=Stage.model_fields)
    return text


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
