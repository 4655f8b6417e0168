"""`optisim inspect`."""

from argparse import Namespace

from optisim._cli.console import print_json
from optisim._cli.summary import found_lines, record_lines, summary
from optisim._running.result import load


def main(arguments: Namespace) -> None:
    facts = summary(result := load(arguments.result))
    if arguments.json:
        print_json({"file": arguments.result} | facts)
        return
    title = facts["title"] or arguments.result
    print(f"{title}  (format {facts['format_version']}, {facts['created']})")
    print(*record_lines(facts), *found_lines(result), sep="\n")
    hashes = facts["files"]
    if "sha256" in facts["input"]:
        hashes = {facts["input"]["source"]: facts["input"]["sha256"]} | hashes
    sections = {
        "warnings": facts["warnings"] or ["none"],
        "arrays (rows x columns, type, [units]; each has x and y in m)": [
            f"{path:<44} {' x '.join(map(str, d['shape'])):<16} {d['dtype']:<10} [{d['units']}]"
            for path, d in facts["datasets"].items()
            if not path.endswith(("/x", "/y", "/z"))
        ],
        "power removed, as a fraction of the beam": [
            f"{name}: "
            + ", ".join(f"{step['at']} {step['removed']:.3g}" for step in channel["power"])
            for name, channel in facts["channels"].items()
            if channel["power"]
        ]
        or ["none"],
        "seconds": [
            ", ".join(f"{name} {t:.3f}" for name, t in facts["seconds"].items() if t >= 5e-4)
        ],
        "provenance": [
            ", ".join(f"{name} {version}" for name, version in facts["versions"].items()),
            *(f"sha256 of {name}: {digest}" for name, digest in hashes.items()),
            *(f"seed of {name}: {seed}" for name, seed in facts["seeds"].items()),
        ],
    }
    for heading, lines in sections.items():
        print(f"\n{heading}:", *lines, sep="\n  ")
