"""The status of a graph's Kafka topics, from its offsets and the reports of its consumers."""

from collections import defaultdict

from api_schemas.kafka import PartitionStatus, SkippedMessage, TopicStatus
from service.store.offsets import ALIVE_SECONDS, Report


def describe_topics(offsets: list[bytes], consumers: list[bytes], now: int) -> list[TopicStatus]:
    """The lists have the fields and values of the two hashes, in turn."""
    stored, reported = _by_topic(offsets), _by_topic(consumers)
    live = {topic: _live_reports(reports, now) for topic, reports in reported.items()}
    topics = sorted(stored.keys() | {topic for topic in live if live[topic]})
    return [_describe(topic, stored.get(topic, {}), live.get(topic, {})) for topic in topics]


def _by_topic(flat: list[bytes]) -> dict[str, dict[str, str]]:
    topics: dict[str, dict[str, str]] = defaultdict(dict)
    for field, value in zip(flat[::2], flat[1::2], strict=True):
        topic, _, name = field.decode().partition(" ")
        topics[topic][name] = value.decode()
    return topics


def _live_reports(reports: dict[str, str], now: int) -> dict[str, Report]:
    """By consumer, with the newest report last."""
    timed = [(*text.split(" ", 1), consumer) for consumer, text in reports.items()]
    return {
        consumer: Report.model_validate_json(report)
        for time, report, consumer in sorted(timed)
        if now - int(time) <= ALIVE_SECONDS
    }


def _describe(topic: str, stored: dict[str, str], live: dict[str, Report]) -> TopicStatus:
    offsets = {int(name[7:]): int(x) for name, x in stored.items() if name.startswith("offset ")}
    owners = {number: name for name, report in live.items() for number in report.partitions}
    ends = {number: end for report in live.values() for number, end in report.ends.items()}
    partitions = [
        PartitionStatus(
            partition=number,
            offset=offsets.get(number, 0),
            lag=max(ends[number] - offsets.get(number, 0), 0) if number in ends else None,
            consumer=owners.get(number),
        )
        for number in sorted(offsets.keys() | ends.keys())
    ]
    lags = [partition.lag for partition in partitions if partition.lag is not None]
    return TopicStatus(
        topic=topic,
        group=stored.get("group") or next((report.group for report in live.values()), ""),
        consumers=len(live),
        lag=sum(lags) if lags and len(lags) == len(partitions) else None,
        messages=int(stored.get("messages", 0)),
        events=int(stored.get("events", 0)),
        skipped=int(stored.get("skipped", 0)),
        tombstones=int(stored.get("tombstones", 0)),
        gaps=int(stored.get("gaps", 0)),
        recent_skips=[
            SkippedMessage.model_validate_json(line)
            for line in stored.get("skips", "").split("\n")
            if line
        ],
        paused=next((report.paused for report in live.values() if report.paused), None),
        error=stored.get("error"),
        partitions=partitions,
    )
