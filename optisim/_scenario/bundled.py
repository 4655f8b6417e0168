"""The scenarios that are installed with the package."""

from pathlib import Path


def bundled() -> dict[str, Path]:
    folder = Path(__file__).parent.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
