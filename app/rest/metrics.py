"""Prometheus metrics. Those of requests, calculations and memory are this server's; the others are the service's."""

from collections.abc import Iterator
from contextlib import suppress
from typing import get_args

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from ..store.errors import Refusal
from ..store.schemas.records import Status
from ..store.sql import sql_tables
from ..store.sql.database import now
from .dependencies import Service

_BUCKETS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10, 30, 120)


class Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service, self._store, self.registry = service, service.store, CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.registry.register(self)
        self._requests = Counter("longcast_requests", "Requests answered", ["route", "status"], registry=self.registry)
        self._seconds = Histogram(
            "longcast_request_seconds", "Time to answer", ["route"], buckets=_BUCKETS, registry=self.registry
        )
        self.shared = Counter(
            "longcast_calculations_shared", "Requests that joined an identical calculation", registry=self.registry
        )

    def record(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        for measure, name, text in (
            ("running", "running", "Calculations under way"),
            ("waiting", "waiting", "Calculations that wait for a turn"),
            ("longest_wait", "longest_wait_seconds", "How long the first of them has waited"),
        ):
            gauge = GaugeMetricFamily(f"longcast_calculations_{name}", text, labels=["lane"])
            for lane in self._service.lanes.every:
                gauge.add_metric([lane.name], getattr(lane, measure))
            yield gauge
        yield GaugeMetricFamily("longcast_disk_free_bytes", "Under the home folder", self._store.files.free_bytes)
        with suppress(Refusal), self._store.database.reading() as connection:
            status, count, time = sql_tables.jobs.c.status, sa.func.count(), now(connection)
            counts = {row[0]: row[1] for row in connection.execute(sa.select(status, count).group_by(status))}
            jobs = GaugeMetricFamily("longcast_jobs", "Jobs by status", labels=["status"])
            for each in get_args(Status):
                jobs.add_metric([each], counts.get(each, 0))
            yield jobs
            for name, text, condition in (
                ("workers", "Workers that are alive", sql_tables.workers.c.alive_until >= time),
                ("names_waiting", "Names with a fit that waits for approval", sql_tables.names.c.waiting.is_not(None)),
                (
                    "schedules_late",
                    "Schedules over an hour past their time",
                    sql_tables.schedules.c.next_run < time - 3600,
                ),
            ):
                found = connection.execute(sa.select(count).where(condition)).scalar_one()
                yield GaugeMetricFamily(f"longcast_{name}", text, found)
