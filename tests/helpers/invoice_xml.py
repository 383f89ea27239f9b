"""NF3e invoices and cancellations with invented figures, valid against the official XSD.

`green().xml()` gives a file. Change any field first: `green(unit="77", month=date(2026, 3, 1), number=3)`.
Each invoice needs its own `number`, or two share an access key.
"""

import base64
import hashlib
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

from lxml import etree

from lbo_core.ingest.invoices.access_key import check_digit

NAMESPACE = "http://www.portalfiscal.inf.br/nf3e"
CNPJ = "11222333000181"
CUSTOMER = ("Saneamento Inventado", "Rua das Bombas", "99888777000100", "Elevatoria do Morro", "-20.123456")
KW, KWH, KVAR, KVARH, PIECES = "12345"
WHOLE, PEAK, OFFPEAK, INTERMEDIATE = "0123"
TE, TUSD = "12"
DEMAND, REACTIVE_DEMAND, ENERGY = "01", "02", "03"
_DSIG = "http://www.w3.org/2000/09/xmldsig#"
_C14N = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"


def tags(**children):
    texts = {name: f"{v:f}" if isinstance(v, Decimal) else v for name, v in children.items() if v is not None}
    return "".join(f"<{name}>{text}</{name}>" for name, text in texts.items())


def fixed(value, places=2):
    return Decimal(str(value)).quantize(Decimal(10) ** -places, ROUND_HALF_UP)


def _signed(name, attributes, content, identity, sealed):
    """With a true digest; the rest of the signature only has the right shape."""
    element = f'<{name} xmlns="{NAMESPACE}" {attributes} Id="{identity}">{content}</{name}>'
    digest = hashlib.sha1(etree.tostring(etree.fromstring(element), method="c14n")).digest()
    certificate = b"\x30\x82\x01\x00" + bytes(256) if sealed else b"unsigned"
    transforms = f'<Transform Algorithm="{_DSIG}enveloped-signature"/><Transform Algorithm="{_C14N}"/>'
    signature = (
        f'<Signature xmlns="{_DSIG}"><SignedInfo><CanonicalizationMethod Algorithm="{_C14N}"/>'
        f'<SignatureMethod Algorithm="{_DSIG}rsa-sha1"/><Reference URI="#{identity}">'
        f'{tags(Transforms=transforms)}<DigestMethod Algorithm="{_DSIG}sha1"/>'
        f"{tags(DigestValue=base64.b64encode(digest).decode())}</Reference></SignedInfo>"
        + tags(
            SignatureValue="AAAA",
            KeyInfo=tags(X509Data=tags(X509Certificate=base64.b64encode(certificate).decode())),
        )
        + "</Signature>"
    )
    return element.replace(f' xmlns="{NAMESPACE}"', "", 1), signature


def _file(root, content, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?><{root} xmlns="{NAMESPACE}" versao="1.00">'
    return f"{text}{content}</{root}>".encode(encoding)


@dataclass(frozen=True)
class Line:
    text: str
    quantity: float = 1
    unit: str = PIECES
    te: float | None = None  # the net prices
    tusd: float | None = None
    flag: float | None = None
    period: str = WHOLE
    measure: tuple[str, float] | None = None  # what was measured, and how much before any loss
    untaxed_brl: float | None = None  # the price of a line that is not for supply
    icms: bool = True
    item_class: str = "0601000"
    origin: str = "2"
    refund: bool = False
    supplier: bool = False  # the free market's energy, there only for its ICMS

    @property
    def sign(self):
        return -1 if self.item_class.startswith(("560", "590")) != self.refund else 1


@dataclass(frozen=True)
class Invoice:
    lines: tuple[Line, ...]
    unit: str = "000123456789012"
    month: date = date(2026, 6, 1)  # billed from its first day to its last
    number: int = 1
    cnpj: str = CNPJ
    subgroup: str = "05"
    modality: str = "05"
    access: str = "1"
    contracts: tuple[tuple[str, float], ...] = ()  # period and kW
    icms_pct: float = 18
    pis_cofins_pct: tuple[float, float] | None = (0.9, 4.1)
    cbs_ibs_pct: tuple[float, float] | None = None
    adds_cbs: bool = True
    cbs_inside: bool = False  # in each line's amount, beside its net one, as technical note 2026.004 has it
    icms_on_cbs: bool = False  # only with `cbs_inside`
    public_cut_pct: float | None = None  # makes it a government purchase
    public_operation: str = "1"
    flag_as_amount: bool = False
    loss_pct: float | None = None
    retained_pct: float = 0
    nets: bool = False
    history: tuple[tuple[str, str, tuple[float, ...]], ...] = ()  # name, unit, values from this month back
    replaces: str | None = None
    adjusts: tuple[str, str, Line, Line] | None = None  # key, reason, a line as it was and as it is
    environment: str = "1"
    status: str = "100"
    sealed: bool = True  # False leaves a placeholder for the signature, so that the text can be edited

    @property
    def end(self):
        return (self.month + timedelta(days=32)).replace(day=1) - timedelta(days=1)

    @property
    def issued_on(self):
        return self.end + timedelta(days=3)

    @property
    def key(self):
        body = f"31{self.issued_on:%y%m}{self.cnpj}66001{self.number:09}107654321"
        return body + check_digit(body)

    def price_brl(self, line):
        if line.untaxed_brl is not None:
            return fixed(line.untaxed_brl, 8)
        net = (line.te or 0) + (line.tusd or 0) + (line.flag or 0)
        kept = (1 - self.icms_pct / 100 * line.icms) * (1 - sum(self.pis_cofins_pct or ()) / 100)
        inside = net * sum(self._charged_pct) / 100 if self.cbs_inside else 0
        return fixed(net / kept + (inside / kept if self.icms_on_cbs else inside), 8)

    @property
    def _charged_pct(self):
        """CBS and IBS, after any public body's cut."""
        return [round(rate * (1 - (self.public_cut_pct or 0) / 100), 4) for rate in self.cbs_ibs_pct or ()]

    def _net_brl(self, line):
        return fixed(((line.te or 0) + (line.tusd or 0) + (line.flag or 0)) * line.quantity)

    def amount_brl(self, line):
        return fixed(self.price_brl(line) * fixed(line.quantity, 4))

    def _taxes_brl(self, line):
        """By tag, each with its base and rate."""
        if line.untaxed_brl is not None:
            return {}

        def tax(base, rate):
            return base, rate, fixed(base * Decimal(str(rate)) / 100)

        gross = self.amount_brl(line)
        icms_base = gross
        if self.cbs_inside and not self.icms_on_cbs:
            icms_base -= sum(fixed(float(self._net_brl(line)) * rate / 100) for rate in self._charged_pct)
        found = {"ICMS": tax(icms_base, self.icms_pct * line.icms), "IRRF": tax(gross, self.retained_pct)}
        base = self._net_brl(line) if self.cbs_inside else gross - found["ICMS"][2]
        for name, rate in zip(("PISEfet", "COFINSEfet"), self.pis_cofins_pct or (), strict=False):
            found[name] = tax(base, rate)
        for name, rate in zip(("CBS", "IBSUF"), self._charged_pct, strict=False):
            found[name] = tax(base, rate)
        return found

    def _total_of(self, name):
        return fixed(sum(line.sign * self._taxes_brl(line).get(name, (0, 0, 0))[2] for line in self.lines))

    @property
    def _products_brl(self):
        adjustment = (
            self.amount_brl(self.adjusts[3]) - self.amount_brl(self.adjusts[2]) if self.adjusts else 0
        )
        return sum(line.sign * self.amount_brl(line) for line in self.lines) + adjustment

    @property
    def total_brl(self):
        new = (self._total_of("CBS") + self._total_of("IBSUF")) * (self.adds_cbs and not self.cbs_inside)
        return float(self._products_brl - self._total_of("IRRF") + new)

    def _taxes(self, line):
        found = self._taxes_brl(line)
        if not found:
            return tags(indSemCST=1)
        base, rate, amount = found["ICMS"]
        text = tags(ICMS00=tags(CST="00", vBC=base, pICMS=fixed(rate), vICMS=amount))
        text = text if rate else tags(ICMS40=tags(CST="41"))
        for name in ("PISEfet", "COFINSEfet"):
            if name in found:
                base, rate, amount = found[name]
                text += tags(
                    **{name: tags(**{f"vBC{name}": base, f"p{name}": fixed(rate), f"v{name}": amount})}
                )
        if self.retained_pct:
            base, _, amount = found["IRRF"]
            text += tags(retTrib=tags(vRetPIS=0, vRetCofins=0, vRetCSLL=0, vBCIRRF=base, vIRRF=amount))
        if "CBS" in found:
            (base, cbs_pct, cbs), (_, ibs_pct, ibs) = found["CBS"], found["IBSUF"]
            full_cbs_pct, full_ibs_pct = self.cbs_ibs_pct
            group = tags(
                vBC=base,
                gIBSUF=tags(pIBSUF=fixed(full_ibs_pct), gRed=self._reduction(ibs_pct), vIBSUF=ibs),
                gIBSMun=tags(pIBSMun=0, vIBSMun=0),
                vIBS=ibs,
                gCBS=tags(pCBS=fixed(full_cbs_pct), gRed=self._reduction(cbs_pct), vCBS=cbs),
            )
            text += tags(IBSCBS=tags(CST="000", cClassTrib="000001", gIBSCBS=group))
        return text

    def _reduction(self, charged_pct):
        return tags(pRedAliq=0, pAliqEfet=fixed(charged_pct, 4)) if self.public_cut_pct else None

    def _measure(self, line):
        what, value = line.measure
        before = 4000 if what == ENERGY else 0
        loss = self.loss_pct and {
            "pPerdaTran": fixed(self.loss_pct),
            "vMedPerdaTran": fixed(value * (1 + self.loss_pct / 100), 4),
        }
        reading = tags(vMedAnt=before, vMedAtu=fixed(before + value / 2, 4), vConst=2, vMed=fixed(value, 4))
        measure = tags(tpGrMed=what, cPosTarif=line.period, uMed=line.unit) + reading + tags(**(loss or {}))
        return tags(nMed="01", gMedida=measure)

    def _line(self, line):
        text = ""
        for part, price in ((TE, line.te), (TUSD, line.tusd)):
            if price is not None and not line.supplier:
                act = tags(dIniTarif=self.month, dFimTarif=self.end, tpAto=1, nAto="3456", anoAto=2026)
                unit = KW if line.unit in (KW, KVAR) else KWH
                price = tags(tpTarif=part, cPosTarif=line.period, uMed=unit, vTarifHom=fixed(price, 8))
                text += tags(gTarif=act + price)
        if line.flag:
            days = tags(dIniAdBand=self.month, dFimAdBand=self.end)
            stated = fixed(line.flag * line.quantity) if self.flag_as_amount else fixed(line.flag, 8)
            text += tags(gAdBand=days + tags(tpBand=2, vAdBand=stated))
        has_net = self.cbs_inside and line.untaxed_brl is None
        product = tags(
            indOrigemQtd=line.origin,
            gMedicao=line.measure and self._measure(line),
            cProd="P1",
            xProd=line.text,
            cClass=line.item_class,
            uMed=line.unit,
            qFaturada=fixed(line.quantity, 4),
            vItem=self.price_brl(line),
            vProd=self.amount_brl(line),
            vItemLiq=fixed((line.te or 0) + (line.tusd or 0) + (line.flag or 0), 8) if has_net else None,
            vProdLiq=self._net_brl(line) if has_net else None,
            indDevolucao=1 if line.refund else None,
            indPrecoACL=1 if line.supplier else None,
        )
        return tags(detItem=text + tags(prod=product, imposto=self._taxes(line)))

    def _details(self):
        now = "".join(f'<det nItem="{n}">{self._line(line)}</det>' for n, line in enumerate(self.lines, 1))
        if not self.adjusts:
            return tags(NFdet=now)
        key, reason, was, new = self.adjusts
        old = tags(
            vItem=self.price_brl(was),
            qFaturada=fixed(was.quantity, 4),
            vProd=self.amount_brl(was),
            cClass=was.item_class,
        )
        both = (f'<detItemAnt nItemAnt="1">{old}</detItemAnt>', self._line(new))
        earlier = "".join(
            f'<det nItem="{900 + n}">{tags(gAjusteNF3eAnt=tags(tpAjuste=n, motAjuste=reason))}{each}</det>'
            for n, each in enumerate(both, 1)
        )
        return f'<NFdet chNF3eAnt="{key}">{earlier}</NFdet>{tags(NFdet=now)}'

    def _totals(self):
        cbs, ibs, retained = map(self._total_of, ("CBS", "IBSUF", "IRRF"))
        none = tags(vDif=0, vDevTrib=0)
        of_ibs = tags(gIBSUF=none + tags(vIBSUF=ibs), gIBSMun=none + tags(vIBSMun=0), vIBS=ibs)
        new = tags(vBCIBSCBS=0, gIBS=of_ibs, gCBS=none + tags(vCBS=cbs))
        icms = tags(vBC=0, vICMS=self._total_of("ICMS"), vICMSDeson=0, vFCP=0, vBCST=0, vST=0, vFCPST=0)
        return tags(
            vProd=self._products_brl,
            ICMSTot=icms,
            vRetTribTot=tags(vRetPIS=0, vRetCofins=0, vRetCSLL=0, vIRRF=retained),
            vCOFINS=0,
            vCOFINSEfet=self._total_of("COFINSEfet"),
            vPIS=0,
            vPISEfet=self._total_of("PISEfet"),
            vNF=self._products_brl - retained,
            IBSCBSTot=new if self.cbs_ibs_pct else None,
            vTotDFe=fixed(self.total_brl) if self.cbs_ibs_pct else None,
        )

    def _history(self):
        def entry(before, unit, value):
            year, month = divmod(12 * self.month.year + self.month.month - 1 - before, 12)
            return tags(
                gGrandFat=tags(CompetFat=f"{year}{month + 1:02}", vFat=fixed(value), uMed=unit, qtdDias=30)
            )

        return "".join(
            tags(gHistFat=tags(xGrandFat=name) + "".join(entry(n, unit, v) for n, v in enumerate(values)))
            for name, unit, values in self.history or [("Saldo de créditos", KWH, (0,) * 13)]
        )

    def _parties(self):
        name, street, tax_number, unit_name, latitude = CUSTOMER
        town = tags(nro=10, xBairro="Centro", cMun=3106200, xMun="Cidade", CEP="30000000", UF="MG")
        return tags(
            emit=tags(CNPJ=self.cnpj, IE="1234567", xNome="Luz Boa", enderEmit=tags(xLgr="Rua Um") + town),
            dest=tags(xNome=name, CNPJ=tax_number, indIEDest=9, enderDest=tags(xLgr=street) + town),
            acessante=tags(
                idAcesso=self.unit,
                tpAcesso=self.access,
                xNomeUC=unit_name,
                tpFase=3,
                tpGrpTensao=self.subgroup,
                tpModTar=self.modality,
                latGPS=latitude,
                longGPS="-44.123456",
            ),
        )

    def _supply(self):
        text = "".join(
            f'<gGrContrat nContrat="{n:02}">{tags(tpGrContrat=1, tpPosTar=period, qUnidContrat=fixed(kw))}'
            "</gGrContrat>"
            for n, (period, kw) in enumerate(self.contracts, 1)
        )
        dates = tags(idMedidor="M123", dMedAnt=self.month - timedelta(days=1), dMedAtu=self.end)
        plant = tags(idAcessGer="G123", vPotInst="15.000", tpFonteEnergia=2, enerAloc="100.000", tpPosTar=0)
        balance = tags(tpPosTar=0, vSaldAnt=0, vCredExpirado=0, vSaldAtual=0)
        netting = tags(tpPartComp=1, gConsumidor=plant, gSaldoCred=balance) if self.nets else None
        return f'{text}<gMed nMed="01">{dates}</gMed>{tags(gSCEE=netting)}'

    def xml(self, encoding="UTF-8"):
        moment = f"{self.issued_on}T22:30:00-03:00"
        ide = tags(cUF=31, tpAmb=self.environment, mod=66, serie=1, nNF=self.number, cNF="7654321")
        ide += tags(cDV=self.key[-1], dhEmi=moment, tpEmis=1, nSiteAutoriz=0, cMunFG=3106200)
        ide += tags(finNF3e=2 if self.replaces else 3 if self.adjusts else 1, verProc="1.0")
        if self.public_cut_pct is not None:
            purchase = tags(tpEnteGov=4, pRedutor=fixed(self.public_cut_pct), tpOperGov=self.public_operation)
            ide += tags(gCompraGov=purchase)
        due = self.end + timedelta(days=30)
        billing = tags(
            CompetFat=f"{self.month:%Y%m}", dVencFat=due, dProxLeitura=due, codBarras=1, codDebAuto=1
        )
        content = tags(ide=ide) + self._parties()
        content += tags(gSub=self.replaces and tags(chNF3e=self.replaces, motSub="01")) + self._supply()
        content += self._details() + tags(total=self._totals(), gFat=billing, gANEEL=self._history())
        invoice, signature = _signed("infNF3e", 'versao="1.00"', content, f"NF3e{self.key}", self.sealed)
        link = tags(qrCodNF3e=f"https://example.invalid/?chNF3e={self.key}&amp;tpAmb={self.environment}")
        reply = tags(tpAmb=self.environment, verAplic="1.0", chNF3e=self.key, dhRecbto=moment)
        reply += tags(cStat=self.status, xMotivo="Resposta")
        protocol = f'<protNF3e versao="1.00">{tags(infProt=reply)}</protNF3e>'
        return _file("nf3eProc", tags(NF3e=invoice + tags(infNF3eSupl=link) + signature) + protocol, encoding)


def cancellation(key, day=date(2026, 7, 10), status="135", environment="1", event="110111"):
    detail = tags(
        evCancNF3e=tags(descEvento="Cancelamento", nProt="1" * 16, xJust="Emitida com erro de leitura")
    )
    content = tags(cOrgao=31, tpAmb=environment, CNPJ=key[6:20], chNF3e=key, dhEvento=f"{day}T09:00:00-03:00")
    content += tags(tpEvento=event, nSeqEvento=1) + f'<detEvento versaoEvento="1.00">{detail}</detEvento>'
    request = "".join(_signed("infEvento", "", content, f"ID{event}{key}01", True))
    reply = tags(tpAmb=environment, verAplic="1.0", cOrgao=31, cStat=status, xMotivo="Resposta", chNF3e=key)
    both = f'<eventoNF3e versao="1.00">{request}</eventoNF3e>'
    both += f'<retEventoNF3e versao="1.00">{tags(infEvento=reply)}</retEventoNF3e>'
    return _file("procEventoNF3e", both, "UTF-8")


LIGHTING = Line("Contribuição de Iluminação Pública", untaxed_brl=87.35, item_class="0801000", origin="6")


def energy(text, kwh, period=WHOLE, te=None, tusd=None, **changes):
    return replace(Line(text, kwh, KWH, te, tusd, period=period, measure=(ENERGY, kwh)), **changes)


def demand(text, kw, price, period=WHOLE, measured_kw=None, **changes):
    measure = measured_kw and (DEMAND, measured_kw)
    return replace(
        Line(text, kw, KW, tusd=price, period=period, measure=measure, item_class="0602000"), **changes
    )


def green(**changes):
    """A4, 163.2 kW measured on a contract of 200, with excess reactive, a yellow flag and a history."""
    lines = (
        energy("Consumo Ponta TE", 4100, PEAK, te=0.47),
        energy("Consumo Ponta TUSD", 4100, PEAK, tusd=1.52),
        energy("Consumo Fora Ponta TE", 52300, OFFPEAK, te=0.29),
        energy("Consumo Fora Ponta TUSD", 52300, OFFPEAK, tusd=0.11),
        demand("Demanda Ativa", 163.2, 21.5, measured_kw=163.2),
        demand("Demanda Não Utilizada", 36.8, 21.5, icms=False, origin="3"),
        Line("Energia Reativa Excedente", 820, KVARH, te=0.3),
        Line("Adicional Bandeira Amarela", 56400, KWH, flag=0.01885),
        LIGHTING,
    )
    history = (
        ("Consumo Ponta", KWH, tuple(4100 + 30 * n for n in range(13))),
        ("Consumo Fora Ponta", KWH, tuple(52300 - 200 * n for n in range(13))),
        ("Demanda", KW, (163.2, *(150 + n for n in range(1, 13)))),
    )
    return replace(Invoice(lines, contracts=((WHOLE, 200),), history=history), **changes)


def blue(**changes):
    """A4, with TE and TUSD in one line, an overrun in the peak, and 1.2% withheld."""
    lines = (
        energy("Energia Ativa Ponta", 9200, PEAK, 0.47, 0.11),
        energy("Energia Ativa Fora Ponta", 118400, OFFPEAK, 0.29, 0.11),
        demand("Demanda Ponta", 171, 52.4, PEAK, 171),
        demand("Demanda Fora Ponta", 300, 21.5, OFFPEAK, 288, origin="3"),
        demand("Ultrapassagem Ponta", 21, 104.8, PEAK),
    )
    contracts = ((PEAK, 150), (OFFPEAK, 300))
    return replace(
        Invoice(lines, "4400221", number=2, modality="03", contracts=contracts, retained_pct=1.2), **changes
    )


def free_market(**changes):
    """Green, with no TE, and the supplier's energy added and taken off for its ICMS."""
    lines = (
        energy("TUSD Ponta", 6100, PEAK, tusd=1.52),
        energy("TUSD Fora Ponta", 80500, OFFPEAK, tusd=0.11),
        demand("Demanda", 240, 21.5, measured_kw=240),
        Line("Energia ACL", 86600, KWH, te=0.228, supplier=True),
        Line("Dedução Energia ACL", 86600, KWH, untaxed_brl=0.24, item_class="5901000"),
    )
    return replace(Invoice(lines, "5500332", number=3, access="2", contracts=((WHOLE, 235),)), **changes)


def with_credits(**changes):
    """B3: credits pay for all but the minimum of its 1,450 kWh."""
    lines = (
        energy("Consumo", 1450, te=0.31, tusd=0.44),
        Line("Energia Injetada", 1350, KWH, 0.31, 0.44, item_class="5603000"),
        Line("Adicional Bandeira Amarela", 100, KWH, flag=0.01885),
        LIGHTING,
    )
    return replace(Invoice(lines, "6600443", number=4, subgroup="12", modality="01", nets=True), **changes)


def replacement(old, **changes):
    """The same unit and month under a new key, with the lines that `changes` give."""
    return replace(old, **{"number": old.number + 1000, "replaces": old.key} | changes)
