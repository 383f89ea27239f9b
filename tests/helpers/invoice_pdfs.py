"""Invoice PDFs with invented figures.

`invoice_pdf("coded", unit="7001", month="2025-03", modality="blue")` is a file; `Invoice` has the arguments
and their defaults, and the figures that a reader should find.
"""

import calendar
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from lbo_core.ingest.invoices.access_key import check_digit, distributors
from lbo_core.ingest.invoices.printed import PastMonth
from tests.helpers.invoice_layouts import LAYOUTS
from tests.helpers.pdf_writer import pdf_of

# Net of tax, in R$ a kWh or kW.
TE = {"peak": 0.47312, "offpeak": 0.29154, None: 0.30671}
TUSD = {"peak": 1.53208, "offpeak": 0.11873, None: 0.43129}
DEMAND = {"peak": 58.42, "offpeak": 22.61, None: 22.61}
REACTIVE = 0.30671


class Charged(NamedTuple):
    charge: str
    period: str | None
    part: str | None
    quantity: float | None
    net_brl: float | None
    gross_brl: float | None
    amount_brl: float
    icms_pct: float = 0
    name: str | None = None  # in place of the layout's own words


@dataclass(frozen=True)
class Invoice:
    layout: str = "labelled"  # of LAYOUTS
    unit: str = "3004718265"
    month: str = "2025-03"  # billed whole
    modality: str = "green"  # or blue, or conventional for group B
    contracted_kw: float = 200
    contracted_peak_kw: float = 120  # blue only
    peak_kwh: float = 4_310
    offpeak_kwh: float = 61_480
    peak_kw: float = 96
    offpeak_kw: float = 148
    energy_kwh: float = 1_873  # group B only
    reactive_kwh: float = 0
    offset_kwh: float = 0  # of the off-peak or the whole day, paid by credits
    free_market: bool = False
    history: tuple[PastMonth, ...] | None = None  # by default, twelve months close to this one
    extras: tuple[tuple[str, float], ...] = (("Contrib. Ilum. Pública Municipal", 87.35),)
    distributor: str = "CEMIG-D"
    icms_pct: float = 18
    pis_pct: float = 0.82
    cofins_pct: float = 3.78
    customer: str = "SANEAMENTO VALE INVENTADO LTDA"
    address: str = "RUA DAS ADUTORAS IMAGINARIAS 1500"
    tax_number: str = "11.222.333/0001-81"
    rewrites: tuple[Callable, ...] = ()  # each takes the list of its `Charged` lines, and gives another

    @property
    def group_a(self):
        return self.modality != "conventional"

    @property
    def start(self):
        return date.fromisoformat(f"{self.month}-01")

    @property
    def end(self):
        return self.start.replace(day=calendar.monthrange(self.start.year, self.start.month)[1])

    @property
    def issued_on(self):
        return self.end + timedelta(3)

    @property
    def cnpj(self):
        return next(cnpj for cnpj, name in distributors().items() if name == self.distributor)

    @property
    def access_key(self):
        number = zlib.crc32(f"{self.unit} {self.month}".encode()) % 10**9
        key = f"31{self.issued_on:%y%m}{self.cnpj}66001{number:09}10{number % 10**7:07}"
        return key + check_digit(key)

    @property
    def own_month(self):
        if not self.group_a:
            return PastMonth(0, energy_kwh=self.energy_kwh)
        return PastMonth(0, None, self.peak_kwh, self.offpeak_kwh, self.peak_kw, self.offpeak_kw)

    @cached_property
    def past(self):
        if self.history is not None:
            return tuple(self.history)
        own = self.own_month[1:6]
        return tuple(
            PastMonth(back, *(value and round(value * (0.91 + 0.013 * (back * 5 % 13))) for value in own))
            for back in range(1, 13)
        )

    def _charged(self, charge, period, part, quantity, net_brl, *, taxed=True):
        icms_pct = self.icms_pct if taxed else 0
        gross_brl = round(net_brl / (1 - icms_pct / 100) / (1 - (self.pis_pct + self.cofins_pct) / 100), 6)
        amount_brl = round(quantity * gross_brl, 2) * (-1 if charge == "offset_credit" else 1)
        return Charged(charge, period, part, round(quantity, 2), net_brl, gross_brl, amount_brl, icms_pct)

    def _energy(self, charge, period, kwh):
        tusd_brl = TUSD["offpeak" if self.modality == "blue" else period]
        if self.free_market:
            yield self._charged(charge, period, "tusd", kwh, tusd_brl)
        elif LAYOUTS[self.layout].splits_tariff:
            yield self._charged(charge, period, "tusd", kwh, tusd_brl)
            yield self._charged(charge, period, "te", kwh, TE[period])
        else:
            yield self._charged(charge, period, None, kwh, round(tusd_brl + TE[period], 5))

    def _demand(self, period, measured_kw, contracted_kw):
        yield self._charged("demand", period, None, measured_kw, DEMAND[period])
        if measured_kw < contracted_kw:
            yield self._charged(
                "unused_demand", period, None, contracted_kw - measured_kw, DEMAND[period], taxed=False
            )
        elif measured_kw > 1.05 * contracted_kw:
            yield self._charged("overrun", period, None, measured_kw - contracted_kw, 2 * DEMAND[period])

    @cached_property
    def lines(self):
        kwh = (
            {"peak": self.peak_kwh, "offpeak": self.offpeak_kwh} if self.group_a else {None: self.energy_kwh}
        )
        lines = [line for period, used in kwh.items() for line in self._energy("energy", period, used)]
        if self.offset_kwh:
            lines += self._energy("offset_credit", "offpeak" if self.group_a else None, self.offset_kwh)
        if self.modality == "blue":
            lines += self._demand("peak", self.peak_kw, self.contracted_peak_kw)
            lines += self._demand("offpeak", self.offpeak_kw, self.contracted_kw)
        elif self.group_a:
            lines += self._demand(None, max(self.peak_kw, self.offpeak_kw), self.contracted_kw)
        if self.reactive_kwh:
            lines.append(self._charged("reactive", "offpeak", None, self.reactive_kwh, REACTIVE))
        for rewrite in self.rewrites:
            lines = rewrite(lines)
        return lines + [
            Charged("extra", *[None] * 5, amount_brl, name=name) for name, amount_brl in self.extras
        ]

    @property
    def total_brl(self):
        return round(sum(line.amount_brl for line in self.lines), 2)

    @property
    def figures(self):
        """What a reader should find, by the columns of the invoices' table."""
        names = [
            "start",
            "end",
            "issued_on",
            "total_brl",
            "distributor",
            "access_key",
            "modality",
            "free_market",
        ]
        names += ["icms_pct", "reactive_kwh"] + ["contracted_peak_kw"] * (self.modality == "blue")
        names += (
            ["peak_kwh", "offpeak_kwh", "peak_kw", "offpeak_kw", "contracted_kw"]
            if self.group_a
            else ["energy_kwh"]
        )
        return {name: getattr(self, name) for name in names} | {
            "consumer_unit": self.unit,
            "subgroup": "A4" if self.group_a else "B3",
            "phases": 3,
            "pis_cofins_pct": round(self.pis_pct + self.cofins_pct, 6),
        }

    def pages(self):
        """Lists of `pdf_writer.Text`, which `pdf` also takes back once they are changed."""
        return LAYOUTS[self.layout].draw(self)

    def pdf(self, pages=None, **options):
        return pdf_of(pages or self.pages(), sideways=LAYOUTS[self.layout].sideways, **options)


def invoice_pdf(layout="labelled", **figures):
    return Invoice(layout, **figures).pdf()
