"""Starts the installed service, and does one thing with each of its dependencies."""

import io
import os
import re
import subprocess
import sys
from pathlib import Path

import httpx
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
from distributed import LocalCluster

from centralive import Client

COMMAND = Path(sys.executable).with_name("centralive")
ORIGIN = "https://app.example.com"


def files() -> dict[str, bytes]:
    """The path a, b, c in the formats that need a library."""
    parquet, xlsx, workbook = io.BytesIO(), io.BytesIO(), openpyxl.Workbook()
    pq.write_table(pa.table({"source": ["a", "b"], "target": ["b", "c"]}), parquet)
    for row in ("source", "target"), "ab", "bc":
        workbook.worksheets[0].append(tuple(row))
    workbook.save(xlsx)
    edges = '<edge source="a" target="b"/><edge source="b" target="c"/>'
    return {
        "parquet": parquet.getvalue(),
        "xlsx": xlsx.getvalue(),
        "graphml": f'<graphml><graph edgedefault="undirected">{edges}</graph></graphml>'.encode(),
        "cp1252": "source,target,time\nRenée,b,2 Jan 2024\nb,Zoë,3 Jan 2024\n".encode("cp1252"),
    }


def tour(url: str) -> None:
    with Client(url, "secret", trust_env=False) as client:
        for name, content in files().items():
            graph = client.graph(name)
            graph.import_file(content, wait=True)
            assert graph.scores("betweenness")["b"] == 1, name
        assert sum(graph.scores("pagerank").values()) > 0.99
        with graph.watch() as watch:
            assert next(watch).items[0].node == "b"
        assert graph.ticket().ticket
        assert 'centralive_edges{graph="xlsx"} 2' in client.metrics()
        ring = client.graph("ring")
        ring.create()
        ring.post([(node, (node + 1) % 1001) for node in range(1001)], wait=True)
        assert round(ring.scores("betweenness", ids=int)[0]) == 500 * 499 // 2
        assert ring.status().cluster_error is None
    for path in "", "docs", "openapi.json", "static/js/app.js":
        answer = httpx.get(f"{url}/sub/{path}", headers={"origin": ORIGIN}, trust_env=False)
        assert answer.raise_for_status().headers["access-control-allow-origin"] == ORIGIN
    for arguments in ["--help"], ["serve", "--help"], ["top", "--url", url, "--graph", "xlsx"]:
        subprocess.run([COMMAND, *arguments], check=True, stdout=subprocess.DEVNULL)


def main() -> None:
    settings = {"write_token": "secret", "token": "secret", "cors_origins": ORIGIN}
    settings |= {"root_path": "/sub", "cluster_seconds": "0"}
    os.environ.update({f"CENTRALIVE_{name.upper()}": value for name, value in settings.items()})
    os.environ["PYTHONWARNINGS"] = "error:Pydantic serializer warnings"
    on_loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **on_loopback) as cluster:
        command = [COMMAND, "serve", "--port=0", "--scheduler", cluster.scheduler_address]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as serve:
            try:
                lines = (re.search(r"ready at (\S+)", line) for line in serve.stdout or ())
                ready = next(filter(None, lines), None)
                assert ready, "the service did not start"
                tour(ready[1])
            finally:
                serve.terminate()
    print("The service works on the lowest versions.")


if __name__ == "__main__":
    main()
