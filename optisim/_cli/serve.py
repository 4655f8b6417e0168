"""`optisim serve`."""

import json
import threading
import webbrowser
from argparse import Namespace

from optisim._cli.console import note
from optisim._live.server import serve


def main(arguments: Namespace) -> None:
    def ready(url: str) -> None:
        line = json.dumps({"url": url}) if arguments.json else f"the live bench is at {url}"
        print(line, flush=True)
        note("Ctrl-C ends it")
        if not arguments.no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    serve(arguments.scenario, arguments.port, arguments.plugin, ready)
