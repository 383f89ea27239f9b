"""The terms of a supply contract, and a station's share of a system's plan, which comes with one."""

from dataclasses import dataclass, field

from lbo_core.model.notice import Notice, notice


@dataclass(frozen=True)
class Terms:
    """A supply contract: its subgroup, its modality and its contracted demands."""

    subgroup: str
    modality: str
    contracted_kw: float | None = None
    contracted_peak_kw: float | None = None
    # Where it holds next to no demand in the peak: what one pump's start there would add to a month's bill.
    peak_start_brl: float | None = field(default=None, compare=False)

    @property
    def phrase(self) -> Notice:
        """The contract in words, as an `advice` message. It names the risk of a start in the peak, if any."""
        kw, peak_kw = self.contracted_kw, self.contracted_peak_kw
        if kw is None:
            phrase = notice("terms_modality", modality=self.modality)
        elif peak_kw is None:
            phrase = notice("terms_one_demand", modality=self.modality, kw=kw)
        else:
            phrase = notice("terms_two_demands", modality=self.modality, kw=kw, peak_kw=peak_kw)
        if self.subgroup:
            phrase = notice("terms_subgroup", terms=phrase, subgroup=self.subgroup)
        if self.peak_start_brl:
            phrase = notice("terms_risk", terms=phrase, cost_brl=self.peak_start_brl)
        return phrase


@dataclass(frozen=True)
class Share:
    """One station's part of what a system's plan saves."""

    saving_brl_year: float
    saving_kwh_year: float
    terms: Terms
