"""What is known about a station. `None` always means missing, never zero."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal, NamedTuple, TypeAlias

from lbo_core.model.bills import Item
from lbo_core.model.units import highest_known

Evidence: TypeAlias = Literal["measured", "invoiced", "estimated"]

EVIDENCE_STRONGEST_FIRST: tuple[Evidence, ...] = ("measured", "invoiced", "estimated")


def weakest(*evidence: Evidence) -> Evidence:
    """A figure is only as sure as its least sure input."""
    return max(evidence, key=EVIDENCE_STRONGEST_FIRST.index)


_MOST_BOREHOLE_M3_S = 0.15  # a larger submersible pump stands in a river or a tank


@dataclass(frozen=True)
class Station:
    id: str
    name: str | None = None
    system: str | None = None
    consumer_unit: str | None = None
    water: str | None = None
    motor_type: str | None = None
    duty_pumps: int | None = None
    standby_pumps: int | None = None
    motor_kw: float | None = None  # one pump
    speed_rpm: float | None = None
    flow_m3_s: float | None = None  # all duty pumps
    one_pump_flow_m3_s: float | None = None
    head_m: float | None = None
    shutoff_head_m: float | None = None
    static_head_m: float | None = None  # negative if the main runs downhill
    efficiency: float | None = None  # wire to water
    pipe_length_m: float | None = None
    pipe_diameter_m: float | None = None
    pipe_material: str | None = None
    pipe_age_years: float | None = None
    hazen_williams_c: float | None = None
    minor_loss_k: float | None = None
    throttled: bool | None = None
    reservoir_m3: float | None = None
    reserve_m3: float | None = None
    reservoir_area_m2: float | None = None
    daily_volume_m3: float | None = None
    k1: float | None = None
    k2: float | None = None
    booster: bool | None = None
    energy_share: float | None = None
    note: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    max_flow_m3_s: float | None = None  # what the well, the water right or the plant allows
    max_hours_per_day: float | None = None
    other_load_kw: float | None = None  # steady, on the same meter, and not pumping
    drive: bool | None = None  # the pumps are on drives already
    intermittent: bool | None = None  # supply is rationed
    npsh_available_m: float | None = None
    draws_from: str | None = None  # the station whose reservoir it pumps from

    @property
    def title(self) -> str:
        return self.name or self.id

    @property
    def is_well(self) -> bool:
        fits = (self.flow_m3_s or 0) <= _MOST_BOREHOLE_M3_S * (self.duty_pumps or 1)
        return self.motor_type == "submersible" and self.water != "sewage" and not self.booster and fits

    @property
    def place(self) -> tuple[float, float] | None:
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)


@dataclass(frozen=True)
class ConsumerUnit:
    """An electricity meter. Bills belong to it, not to a station."""

    id: str
    distributor: str | None = None
    subgroup: str | None = None
    modality: str | None = None
    contracted_kw: float | None = None  # off-peak, under blue
    contracted_peak_kw: float | None = None
    peak_start_min: int | None = None  # minutes after midnight
    icms: float | None = None
    pis_cofins: float | None = None
    icms_on_unused_demand: bool | None = None
    free_market_brl_kwh: float | None = None
    transformer_kva: float | None = None
    transformer_quote_brl: float | None = None
    capacitors_quote_brl: float | None = None
    phases: int | None = None
    transformer_loss: float | None = None  # added to kWh and kW, where the meter is on the secondary
    connected_on: date | None = None
    public_body: str | None = None
    icms_on_offset: bool | None = None
    credits_shared: bool | None = None  # another unit can use the credits that this one does not
    plant_applied_on: date | None = None
    free_market_from: date | None = None
    free_market_discount: float | None = None
    name: str | None = None
    purpose: str | None = None  # water, sewage or other
    # These are not stored: they come from the dated tax rates, and from the unit's invoices.
    prices_lapsed_on: date | None = None  # the last day of its latest tariff, if that has passed
    cbs_ibs: float | None = None
    icms_on_cbs: bool | None = None
    cbs_credited: bool | None = None
    free_market: bool | None = None
    credit_worth: float | None = None  # the share of a kWh's price that a credit takes off
    priced_by_invoices: bool | None = None  # they give its prices, so it needs no distributor

    @property
    def missing_for_tariff(self) -> tuple[str, ...]:
        needed = (
            ("subgroup", "modality") if self.priced_by_invoices else ("distributor", "subgroup", "modality")
        )
        return tuple(name for name in needed if getattr(self, name) is None)

    @property
    def group_b(self) -> bool:
        return (self.subgroup or "").startswith("B")


@dataclass(frozen=True)
class TaxRate:
    """Tax rates from a date on: for one unit, or for every unit that has none of its own."""

    valid_from: date
    consumer_unit: str | None = None
    icms: float | None = None
    pis_cofins: float | None = None
    cbs: float | None = None
    ibs: float | None = None
    icms_on_cbs: bool | None = None
    cbs_credited: bool | None = None


@dataclass(frozen=True)
class Tariff:
    """Prices before tax. Energy prices are TUSD plus TE; some also come split."""

    distributor: str
    subgroup: str
    modality: str
    valid_from: date
    valid_to: date | None = None
    demand_brl_kw: float | None = None  # off-peak, under blue
    peak_demand_brl_kw: float | None = None
    offpeak_brl_kwh: float | None = None
    peak_brl_kwh: float | None = None
    intermediate_brl_kwh: float | None = None
    offpeak_tusd_brl_kwh: float | None = None
    peak_tusd_brl_kwh: float | None = None
    offpeak_te_brl_kwh: float | None = None
    peak_te_brl_kwh: float | None = None
    generation_brl_kw: float | None = None
    fio_b_brl_kwh: float | None = None
    from_invoice: bool = False  # as a unit's own invoice printed it, and so no check on that invoice
    lent_by: str | None = None  # the unit whose invoice that was, if it is another

    @property
    def last_day(self) -> date:
        """The day on which it lapses. Tariffs are reset yearly, so one with no end of its own has a year."""
        return (
            self.valid_to
            if self.valid_to and not self.from_invoice
            else self.valid_from + timedelta(days=365)
        )

    def te_brl_kwh(self, period: str) -> float | None:
        te, whole, tusd = (getattr(self, f"{period}_{part}brl_kwh") for part in ("te_", "", "tusd_"))
        found: float | None = whole - tusd if te is None and None not in (whole, tusd) else te
        return found

    def tusd_brl_kwh(self, period: str) -> float | None:
        te, whole, tusd = (getattr(self, f"{period}_{part}brl_kwh") for part in ("te_", "", "tusd_"))
        found: float | None = whole - te if tusd is None and None not in (whole, te) else tusd
        return found

    @property
    def group_b(self) -> bool:
        return self.subgroup.startswith("B")


class NetPrices(NamedTuple):
    """An invoice's prices before tax, as a sheet gives them. They have the names of a `Tariff`'s."""

    demand_brl_kw: float | None = None
    peak_demand_brl_kw: float | None = None
    offpeak_brl_kwh: float | None = None
    peak_brl_kwh: float | None = None
    intermediate_brl_kwh: float | None = None
    offpeak_tusd_brl_kwh: float | None = None
    peak_tusd_brl_kwh: float | None = None
    offpeak_te_brl_kwh: float | None = None
    peak_te_brl_kwh: float | None = None

    def known(self) -> dict[str, Any]:
        """The prices that it has, with each whole price that its TUSD and TE add up to."""
        prices = {name: price for name, price in self._asdict().items() if price}
        for period in ("offpeak", "peak"):
            tusd, te = (prices.get(f"{period}_{part}_brl_kwh") for part in ("tusd", "te"))
            if tusd and te:
                prices.setdefault(f"{period}_brl_kwh", round(tusd + te, 9))
        return prices


class Invoice(NamedTuple):
    """One electricity bill. It is a tuple, as a fleet has hundreds of thousands of them."""

    start: date
    end: date  # inclusive
    energy_kwh: float | None = None
    peak_kwh: float | None = None
    offpeak_kwh: float | None = None
    peak_kw: float | None = None
    offpeak_kw: float | None = None
    contracted_kw: float | None = None
    contracted_peak_kw: float | None = None
    energy_brl: float | None = None  # energy lines only, before tax
    total_brl: float | None = None
    intermediate_kwh: float | None = None
    reactive_kwh: float | None = None  # the excess that is billed
    reactive_brl: float | None = None
    power_factor: float | None = None
    modality: str | None = None  # if it was not today's
    other_brl: float | None = None  # the part of the total that is not for supply
    offset_kwh: float | None = None  # the part of its energy that credits paid for
    offset_peak_kwh: float | None = None  # the part of that in the peak
    reactive_gross_brl: float | None = None  # with tax, as it is printed
    reactive_kw: float | None = None  # the excess reactive demand that is billed
    corrected_kw: float | None = None  # the highest hourly kW × 0.92/pf; off-peak, under blue
    corrected_peak_kw: float | None = None
    generation_kw: float | None = None
    supplier_brl: float | None = None  # the free market's separate bill, with tax
    distributor: str | None = None
    subgroup: str | None = None
    free_market: bool | None = None
    phases: int | None = None
    transformer_loss: float | None = None
    icms: float | None = None
    pis_cofins: float | None = None
    cbs: float | None = None
    ibs: float | None = None
    access_key: str | None = None
    name: str | None = None  # its unit's
    purpose: str | None = None
    net_prices: NetPrices | None = None
    items: tuple[Item, ...] = ()
    printed_on: date | None = None  # for a month of a printed history: the start of the invoice that has it
    false_zeros: tuple[str, ...] | None = None  # the fields that said 0, and are taken as missing

    @property
    def supply_brl(self) -> float | None:
        """What its electricity cost, with the supplier's bill and without the lines for other things."""
        if self.total_brl is None:
            return None
        return self.total_brl - (self.other_brl or 0) + (self.supplier_brl or 0)

    @property
    def is_free(self) -> bool | None:
        """Whether its energy was bought in the free market, if it says so or has a supplier's bill."""
        return True if self.supplier_brl else self.free_market

    @property
    def prints_no_energy(self) -> bool:
        """Whether it shows demand but no kWh, as some print it when credits paid for all of them."""
        return self.total_kwh == 0 and bool(self.highest_kw)

    @property
    def highest_kw(self) -> float | None:
        return highest_known(self.peak_kw, self.offpeak_kw)

    @property
    def total_kwh(self) -> float | None:
        if self.energy_kwh is not None:
            return self.energy_kwh
        if self.peak_kwh is None or self.offpeak_kwh is None:
            return None
        return self.peak_kwh + self.offpeak_kwh + (self.intermediate_kwh or 0)


@dataclass(frozen=True)
class Production:
    start: date
    end: date  # inclusive
    volume_m3: float | None = None
    flow_m3_s: float | None = None
    hours_per_day: float | None = None
    head_m: float | None = None

    @property
    def total_m3(self) -> float | None:
        if self.volume_m3 is not None:
            return self.volume_m3
        if self.flow_m3_s is None or self.hours_per_day is None:
            return None
        return self.flow_m3_s * 3600 * self.hours_per_day * ((self.end - self.start).days + 1)


@dataclass(frozen=True)
class DemandHour:
    hour: int
    demand_m3_s: float | None = None
    inflow_m3_s: float | None = None


@dataclass(frozen=True)
class PumpTest:
    pump: str
    date: date
    hours_per_day: float | None = None
    flow_m3_s: float | None = None
    suction_m: float | None = None
    discharge_m: float | None = None
    gauge_offset_m: float | None = None
    suction_diameter_m: float | None = None
    discharge_diameter_m: float | None = None
    head_m: float | None = None
    power_kw: float | None = None
    speed_rpm: float | None = None
    motor_efficiency: float | None = None
    rated_a: float | None = None
    voltage_1_v: float | None = None
    voltage_2_v: float | None = None
    voltage_3_v: float | None = None
    current_1_a: float | None = None
    current_2_a: float | None = None
    current_3_a: float | None = None
    power_factor: float | None = None
    rated_kw: float | None = None
    rated_rpm: float | None = None
    rated_flow_m3_s: float | None = None
    rated_head_m: float | None = None


@dataclass(frozen=True)
class CurvePoint:
    curve: str  # system, pump, or duty_pumps for all of them together
    flow_m3_s: float
    head_m: float | None = None
    pump: str | None = None


@dataclass(frozen=True)
class Intervention:
    kind: str
    cost_brl: float | None = None
    target_efficiency: float | None = None
    done_on: date | None = None  # None for a quote
    promised_kwh_year: float | None = None
    promised_brl_year: float | None = None


@dataclass(frozen=True)
class WorkPrice:
    """A line of the utility's own price list: for one set, one station's controls, or a metre of main."""

    work: str  # pump_set, repair, drive, controls or pipe_cleaning
    motor_kw: float | None  # of the one motor that the price is for
    cost_brl: float
    priced_on: date | None = None
