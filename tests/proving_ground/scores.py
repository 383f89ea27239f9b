"""Adds up the outcomes, and holds them to the targets."""

import math
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Scores:
    """A share of nothing is NaN, which misses no target."""

    stations: int
    set_aside: int
    advised: int
    test_first: int
    drier: int
    broke_limits: int
    not_carried_out: int
    in_range: float
    median_width: float  # P90 less P10, over the promised saving
    promised_brl: float
    achieved_brl: float
    sound_set_aside: float
    unsound_set_aside: float

    @property
    def promised_over_achieved(self):
        return self.promised_brl / self.achieved_brl if self.achieved_brl else math.nan


def _share(truths):
    return sum(truths) / len(truths) if truths else math.nan


def score(outcomes):
    advised = [each for each in outcomes if each.advised]
    done = [each for each in advised if each.after]
    widths = [
        (row["saving_high_brl_year"] - row["saving_low_brl_year"]) / row["saving_brl_year"]
        for row in (each.row for each in advised)
        if row["saving_brl_year"] > 0
    ]
    return Scores(
        stations=len(outcomes),
        set_aside=sum(each.set_aside for each in outcomes),
        advised=len(advised),
        test_first=sum(each.row["stage"] == "test_first" for each in advised),
        drier=sum(each.drier for each in advised),
        broke_limits=sum(bool(each.broken_limits) for each in advised),
        not_carried_out=len(advised) - len(done),
        in_range=_share([each.in_range for each in advised]),
        median_width=median(widths) if widths else math.nan,
        promised_brl=sum(each.row["saving_brl_year"] for each in done),
        achieved_brl=sum(each.true_saving_brl for each in done),
        sound_set_aside=_share([each.set_aside for each in outcomes if each.case.sound]),
        unsound_set_aside=_share([each.set_aside for each in outcomes if not each.case.sound]),
    )


def missed_targets(scores):
    ratio = scores.promised_over_achieved
    missed = {
        "all advice can be carried out": scores.not_carried_out,
        "none runs drier than today": scores.drier,
        "none breaks a yield, a water right or a suction limit": scores.broke_limits,
        "75% or more of true savings are in range": scores.in_range < 0.75,
        "promised over achieved is 0.9 to 1.1": ratio < 0.9 or ratio > 1.1,
        "under 5% of sound stations are set aside": scores.sound_set_aside >= 0.05,
    }
    return [target for target, is_missed in missed.items() if is_missed]
