"""`centralive serve`, `api` and `engine`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from service.cli import options
from service.cli.durations import parse_duration
from service.cli.file_options import Reading, reads_a_file
from service.cli.graph_options import Wanted, follows_time, given, sets_up_a_graph, settings_in
from service.heap import lasting_imports


@reads_a_file
@sets_up_a_graph
@follows_time
def serve(
    reading: Reading,
    wanted: Wanted,
    timing: dict[str, Any],
    file: Annotated[
        Path | None, Argument(help="A graph file to start from, or - for standard input.")
    ] = None,
    window: options.Window = None,
    clock: options.Clock = None,
    graph: options.Graph = "default",
    measure: Annotated[
        list[str] | None,
        Option(
            help="A live measure of a new graph. May be repeated.",
            show_default="betweenness, closeness",
        ),
    ] = None,
    communities: Annotated[
        bool,
        Option("--communities", envvar="CENTRALIVE_COMMUNITIES", help="Keep communities current."),
    ] = False,
    community_method: options.CommunityMethod = None,
    resolution: options.Resolution = None,
    overlap: options.Overlap = None,
    sample_rate: options.SampleRate = None,
    sample_pairs: options.SamplePairs = None,
    demo: Annotated[
        str | None,
        Option(
            "--demo",
            envvar="CENTRALIVE_DEMO",
            metavar="[teams|roads]",
            help="Stream a generated graph. Without a name, it is teams.",
        ),
    ] = None,
    host: options.Host = None,
    port: options.Port = None,
    allow_no_token: options.AllowNoToken = False,
    data_dir: Annotated[
        Path | None,
        Option(help="Where embedded Valkey keeps its data.", show_default=".centralive"),
    ] = None,
    redis_url: options.RedisUrl = None,
    redis_port: Annotated[
        int | None, Option(help="Let embedded Valkey listen on this loopback port too.")
    ] = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run everything: embedded Valkey, an engine and the API."""
    with lasting_imports():
        from service.cli.serve.demos.choice import demo_called
        from service.cli.serve.main import run_service
        from service.cli.serve.starting_graph import StartingGraph
        from service.settings import load_settings

    settings = load_settings(
        host=host,
        port=port,
        allow_no_token=allow_no_token or None,
        data_dir=data_dir,
        redis_url=redis_url,
        redis_port=redis_port,
        threads=threads,
        scheduler=scheduler,
    )
    span = None if window is None else parse_duration(window, "--window")
    rules = given(method=community_method, resolution=resolution, overlap=overlap)
    wanted |= settings_in(timing) | given(
        measures=list(dict.fromkeys(measure or ())),
        window_seconds=span,
        clock=clock,
        communities=rules if communities or rules else None,
        sample_rate=sample_rate,
        sample_pairs=sample_pairs,
    )
    run_service(settings, StartingGraph(graph, file, reading, wanted, demo_called(demo)))


def api(
    redis_url: options.RedisUrl = None,
    host: options.Host = None,
    port: options.Port = None,
    allow_no_token: options.AllowNoToken = False,
    inherited_socket: Annotated[int | None, Option(hidden=True)] = None,
) -> None:
    """Run an API process alone."""
    with lasting_imports():
        from service.api.main import run_api
        from service.settings import load_settings

    settings = load_settings(
        redis_url=redis_url, host=host, port=port, allow_no_token=allow_no_token or None
    )
    run_api(settings, inherited_socket)


def engine(
    redis_url: options.RedisUrl = None,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run an engine process alone."""
    with lasting_imports():
        from service.engine_process.main import run_engine
        from service.settings import load_settings

    run_engine(load_settings(redis_url=redis_url, threads=threads, scheduler=scheduler))
