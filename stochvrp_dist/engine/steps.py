"""The steps of a plan. Checkpoints and seeds rest on the values here, so a name is free to change.

A step's key, after those of the steps that it is part of, is where a checkpoint holds its result.
Give a step a new key when its results change their meaning, and a second value, its seed, so that
it keeps its random numbers. `{}` is filled in where a step is one of many.
"""

from enum import Enum


class Step(Enum):
    def __init__(self, key: str, seed: str = "") -> None:
        self.key, self.seed = key, seed or key

    EACH = "{}"  # a fold, a group or a stage
    ROUND = "round {}"
    RACE = "race"
    # From the request to the priced plan.
    GROUPING = "grouping"
    VALIDATION = "validation"
    FOLDS = "edition 2"
    CHOOSING = "choosing"
    ONE_WIDENING = "one widening"
    OPTIMISM = "optimisms"
    FIT = "fit"
    PRICING = "pricing"
    # A fit.
    ALL_GROUPS = "groups"
    GROUP = "group {}"
    DAYS_OF_GROUP = "days of {}"
    PROFILE = "profile"
    FULL_LOADS = "full loads"
    WITHIN_THE_FLEET = "within the fleet"
    WITHIN_THE_LIMIT = "within the limit"
    PADDED = "padded"
    METHOD = "method"
    FURTHER_TUNING = "further"
    SELECTION = "selection"
    STRESSED_DAYS = "stressed"
    # The padded plan.
    CONSTANT_DEMAND = "plain"
    WIDE_PADDINGS = "wide"
    NEAR_PADDINGS = "near"
    BEST_PADDINGS = "long"
    BEST_PADDING = "long {}"
    FRESH_STARTS = "afresh"
    GUIDED = "guided"
    ROUTING = "routing"
    TIME_TAKEN = "seconds"
    # The default method.
    STAGES = "edition 4", "edition 3"
    COVER = "cover"
    DAY_COUNT = "days"
    FIRST_DAYS = "first {} days"
    CHAIN_COUNT = "chains"
    CROWDING = "crowding"
    SEARCH = "search"
    ANNEALING = "anneal"
    SHAPE = "shape"
    PARENTS = "parents"
    GENERATION = "generation {}"
    # The paper's methods.
    SHARDED_COVER = "sharded {}"
    CANDIDATES = "search {}"
    CANDIDATE_PRICES = "price {}"
    PRUNING = "pruning"
    COPIES = "copies"
    PRUNING_PASS = "pass {}"
