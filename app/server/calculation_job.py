"""One attempt at a calculation that was sent with `Prefer: respond-async`. A worker starts it."""

import asyncio
import json
import os
import shutil
import sys

from threadpoolctl import threadpool_limits

from ...mortality import InputError
from ..rest.dependencies import Service
from ..runtime.settings import Settings
from ..store import calculations
from ..store.errors import Unavailable
from ..store.schemas.records import Job
from ..store.store import Store
from ..work import attempt
from .replay import CONTENT, Question, replay
from .routing import routes_of


def calculate(settings: Settings, store: Store, job: Job, number: int) -> None:
    with store.files.scratch(f"{job.id}-{number}") as folder, threadpool_limits(1, "blas"):
        shutil.copytree(store.files.request(job.id), folder, dirs_exist_ok=True)
        answer = asyncio.run(replay(routes_of(Service(settings, store, False, False)), folder))
        question, content = Question.load(folder), folder / CONTENT
        if answer.status != 200:
            refusal = Unavailable if answer.status == Unavailable.status else InputError
            raise refusal(" ".join(json.loads(answer.problem)["detail"].split()))
        with content.open("rb+") as file:
            os.fsync(file.fileno())
        calculations.succeed(store, job, number, content, answer.about(question, content), question.name)


if __name__ == "__main__":
    attempt.main(sys.argv[1], int(sys.argv[2]), calculate)
    os._exit(0)
