"""`optisim scenarios`."""

import tomllib
from argparse import Namespace

from optisim._cli.console import print_json
from optisim._core.errors import InputError, suggest
from optisim._scenario.bundled import bundled


def main(arguments: Namespace) -> None:
    texts = {name: path.read_text(encoding="utf-8") for name, path in bundled().items()}
    if arguments.name is None:
        titles = {name: tomllib.loads(text)["title"] for name, text in texts.items()}
        if arguments.json:
            print_json({"scenarios": titles})
        else:
            width = max(map(len, titles))
            print("\n".join(f"{name:<{width}}  {title}" for name, title in titles.items()))
    elif arguments.name not in texts:
        raise InputError(
            f"there is no bundled scenario '{arguments.name}'; {suggest(arguments.name, texts)}"
        )
    elif arguments.json:
        print_json({"name": arguments.name, "scenario": texts[arguments.name]})
    else:
        print(texts[arguments.name], end="")
