"""A request that is put to the routes in another process."""

import asyncio
import json
import tempfile

from fastapi import FastAPI

from longcast.app.rest.access import Caller
from longcast.app.server.replay import BODY, Question, replay


def test_an_unexpected_failure_is_answered_with_one_problem(tmp_path, monkeypatch):
    app = FastAPI()

    @app.get("/v1/failing")
    def failing():
        raise MemoryError

    monkeypatch.setattr(tempfile, "tempdir", tempfile.tempdir)  # which a replay moves
    empty = dict.fromkeys(("id", "query", "accept", "content_type"), "") | {"idempotency_key": None, "name": None}
    caller = Caller(None, False, "", False)
    Question(method="GET", path="/v1/failing", caller=caller, found={}, is_kept=False, **empty).save(tmp_path)
    (tmp_path / BODY).touch()
    answer = asyncio.run(replay(app, tmp_path))
    assert answer.status == 500 and "ran out of memory" in json.loads(answer.problem)["detail"]
