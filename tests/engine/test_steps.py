from types import SimpleNamespace

from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.model.deadline import Deadline


def test_a_step_with_a_new_key_keeps_its_random_numbers():
    work = Work(Workers(), Deadline(), 1, 7)
    renewed = SimpleNamespace(key="edition 5", seed=Step.STAGES.seed)
    old, new = (work.part(step).part(Step.ROUND, of=2) for step in (Step.STAGES, renewed))
    assert (old.checkpoint_key, new.checkpoint_key) == ("/edition 4/round 2", "/edition 5/round 2")
    assert old.key() == new.key() != work.part(Step.STAGES).part(Step.ROUND, of=3).key()
