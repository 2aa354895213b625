import asyncio

import networkx as nx
import pytest

from centralive.client import AnalysisFailedError, AsyncClient, TimedOutError

KARATE = nx.Graph(nx.karate_club_graph().edges)
ENDLESS = {"kind": "best_group", "size": 40, "time_limit_seconds": 60}

pytestmark = pytest.mark.long


def test_each_analysis_gives_its_own_result(graph):
    graph.post(KARATE.edges)
    scores = nx.betweenness_centrality(KARATE, normalized=False)
    together = nx.group_betweenness_centrality(KARATE, [0, 33], normalized=False)
    assert graph.group_betweenness([0, 33]).score == pytest.approx(together)
    assert sorted(graph.best_group(2).nodes) == ["0", "33"]
    assert graph.explain(2, limit=None).score == pytest.approx(scores[2])
    after = nx.betweenness_centrality(nx.Graph([*KARATE.edges, (16, 26)]), normalized=False)
    [change] = graph.what_if([(16, 26)], limit=1).changes
    assert change.score == pytest.approx(after[int(change.node)])
    assert graph.spread(0, max_steps=0).steps == [["0"]]
    assert set(graph.compare(["degree", "betweenness"]).summary) == {"degree", "betweenness"}
    shares = []
    proposal = graph.steer("betweenness", {16: "max"}, allow="insert", progress=shares.append)
    graph.post(proposal.events)
    assert graph.scores("betweenness", ids=int)[16] == pytest.approx(proposal.after["16"])
    assert shares[-1] == 1


def test_an_analysis_outlasts_a_wait_but_not_its_caller(graph, proxy):
    graph.post(nx.random_regular_graph(3, 400, seed=1).edges)
    started = graph.start_analysis(ENDLESS)
    with pytest.raises(TimedOutError, match=started.id):
        graph.wait_for_analysis(started, timeout=0.1)
    assert not graph.analysis(started).is_over
    graph.cancel_analysis(started)
    with pytest.raises(AnalysisFailedError, match="cancelled"):
        graph.wait_for_analysis(started)

    def interrupt(_):
        raise KeyboardInterrupt

    async def give_up():
        async with AsyncClient(proxy.url, trust_env=False) as client:
            await asyncio.wait_for(client.graph(graph.name).analyse(ENDLESS), 1)

    with pytest.raises(KeyboardInterrupt):
        graph.analyse(ENDLESS, progress=interrupt)
    with pytest.raises(TimeoutError):
        asyncio.run(give_up())
    ids = {seen.path.rpartition("/")[2] for seen in proxy.requests("DELETE")}
    assert [graph.analysis(each).status for each in ids] == ["cancelled"] * 3
