"""`optisim schema`."""

import json
from argparse import Namespace

from optisim._cli.console import finish, print_json
from optisim._cli.flags import checked_output
from optisim._files.atomic import replacing
from optisim._scenario.json_schema import json_schema


def main(arguments: Namespace) -> None:
    schema = json_schema()
    if arguments.output is None:
        print_json(schema)
        return
    with replacing(path := checked_output(arguments.output, ".json")) as draft:
        draft.write_text(json.dumps(schema, indent=2, allow_nan=False) + "\n", encoding="ascii")
    finish(arguments, {}, file=path)
