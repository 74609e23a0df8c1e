import io

import pytest

from featlog.errors import KernelError
from featlog.kernel import wire
from featlog.kernel.supervisor import Worker
from featlog.model.state import Body, PartState
from tests.replay.parts import circle, edge, fillet, pad, pocket, rectangle

JOBS = "tests.kernel.jobs"
FEATURES = (
    *pad("Pad", rectangle(0, 0, 40, 20), 10),
    *fillet("Fillet", 1.0, edge(20, 0, 10)),
    *pocket("Cut", circle(20, 10, 2), 10, z=10),
)
STATE = PartState(bodies=(Body(id="Body"),), features=FEATURES)


@pytest.fixture(scope="module")
def call():
    worker = Worker()
    yield lambda job, *args: worker.call(f"{JOBS}:{job}", args, {})
    worker.close()


def test_the_worker_stays_warm_and_its_printing_does_no_harm(call):
    assert call("echo", 7) == 7
    assert call("pid") == call("pid")


def test_a_crash_is_one_failed_feature(call):
    outcomes = call("regenerate_with_a_crashing_fillet", STATE).state.outcomes
    assert [id for id, outcome in outcomes.items() if outcome.status != "ok"] == ["Fillet"]
    assert "the kernel crashed" in outcomes["Fillet"].message


def test_a_hang_is_one_failed_step(call, monkeypatch):
    monkeypatch.setenv("FEATLOG_TIMEOUT", "2")
    first, bad, last = call("steps", "hang")
    assert (first, last) == ("first", "last")
    assert "no answer in 2 s" in bad


def test_a_crash_outside_any_step_is_an_error_and_the_next_call_works(call):
    with pytest.raises(KernelError, match="crashed"):
        call("unguarded")
    assert call("echo", 1) == 1


@pytest.mark.parametrize("slack", [5000, -100])
def test_features_come_back_as_the_objects_that_were_sent(call, monkeypatch, slack):
    monkeypatch.setattr(wire, "_SLACK", slack)
    for _ in range(2):
        back = call("echo", STATE)
        assert back == STATE
        assert all(a is b for a, b in zip(back.features, STATE.features, strict=True))


def test_a_message_that_cannot_be_sent_leaves_both_ends_in_step():
    near, far = wire.Wire(), wire.Wire()
    with pytest.raises(AttributeError):
        near.dumps((STATE, lambda: None))
    first = near.dumps(STATE)
    again = near.dumps(STATE)
    assert [far.load(io.BytesIO(data)) for data in (first, again)] == [STATE, STATE]
    assert len(again) < len(first) / 4


def test_a_bloated_worker_finishes_its_job_and_is_replaced(call):
    first = call("pid")
    call("bloat")
    assert [call("pid") == first for _ in range(2)] == [True, False]
