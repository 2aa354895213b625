"""`make bench`: prints Markdown tables."""

import argparse
from pathlib import Path

from benchmarks import graphs, soak, updates
from engine.warm_up import warm_up


def main() -> None:
    """Run on the real graphs, on generated ones, or on the files named."""
    parser = argparse.ArgumentParser(prog="make bench ARGS=...", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="graph files to run on")
    parser.add_argument("--directed", action="store_true", help="read the files as directed")
    parser.add_argument("--soak", type=int, metavar="EVENTS", help="run only the soak test")
    arguments = parser.parse_args()
    warm_up()
    if arguments.soak:
        soak.run(
            (graphs.real({"email-Eu-core.txt": True}) or graphs.generated())[0], arguments.soak
        )
    elif arguments.files:
        updates.run(
            "your files", [graphs.from_file(f, arguments.directed) for f in arguments.files]
        )
    elif social := graphs.real(graphs.SOCIAL_SIX):
        updates.run("social graphs", social)
    else:
        print("CENTRALIVE_DATASETS is not set, so this runs on generated graphs.")
        updates.run("generated graphs", graphs.generated())


main()
