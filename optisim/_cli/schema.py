"""`optisim schema`."""

import json
from argparse import Namespace

from optisim._cli.console import output_path, print_json
from optisim._files.atomic import replacing
from optisim._scenario.json_schema import json_schema


def main(arguments: Namespace) -> None:
    schema = json_schema()
    if arguments.output is None:
        print_json(schema)
        return
    with replacing(path := output_path(arguments.output, "", ".json")) as draft:
        draft.write_text(json.dumps(schema, indent=2, allow_nan=False) + "\n", encoding="ascii")
    if arguments.json:
        print_json({"file": str(path)})
    else:
        print(f"wrote {path}")
