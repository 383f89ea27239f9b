"""A small utility's own sheets, in its own words: one station, 72 L/s at 50 m, 55% efficient."""

MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
FLOW_L_S, HEAD_M, EFFICIENCY, HOURS_PER_DAY = 72, 50, 0.55, 15
POWER_KW = 9.81 * FLOW_L_S / 1000 * HEAD_M / EFFICIENCY


def invoices(unit="41", months=range(1, 13), *, with_amounts=True):
    lines = ["UC;Mês;Consumo (kWh)" + (";Valor da energia (R$);Valor total (R$)" if with_amounts else "")]
    for month in months:
        kwh = round(POWER_KW * HOURS_PER_DAY * MONTH_DAYS[month - 1])
        amounts = f";{round(0.6 * kwh)};{round(0.85 * kwh)}" if with_amounts else ""
        lines.append(f"{unit};{month:02}/2025;{kwh}{amounts}")
    return "\n".join(lines) + "\n"


def volumes(station="Ipê", months=range(1, 13), year=2025):
    day_m3 = 3.6 * FLOW_L_S * HOURS_PER_DAY
    rows = (f"{station};{month:02}/{year};{round(day_m3 * MONTH_DAYS[month - 1])}\n" for month in months)
    return "Estação;Mês;Volume (m³)\n" + "".join(rows)


def stations(unit="41", head_m=HEAD_M, duty_pumps=1):
    return f"Nome;UC;Altura manométrica (m);Bombas em operação\nIpê;{unit};{head_m};{duty_pumps}\n"


def pump_test(pump="B1", day="2025-11-10", flow_l_s=FLOW_L_S, power_kw=POWER_KW, hours=""):
    header = "station,pump,date,Vazão (L/s),head_m,power_kw,hours_per_day\n"
    return f"{header}Ipê,{pump},{day},{flow_l_s},{HEAD_M},{power_kw and f'{power_kw:.2f}'},{hours}\n"


def unit(distributor="Vale Luz", **terms):
    terms = {"subgroup": "A4", "modality": "green", "icms_pct": 20, "pis_cofins_pct": 4} | terms
    header, values = ",".join(terms), ",".join(map(str, terms.values()))
    return f"consumer_unit,distributor,{header}\n41,{distributor},{values}\n"


def tariff(distributor="Vale Luz", offpeak_brl_kwh=0.5, valid_from="2025-01-01"):
    header = "distributor,subgroup,modality,valid_from,demand_brl_kw,offpeak_brl_kwh,peak_brl_kwh\n"
    return f"{header}{distributor},A4,green,{valid_from},20,{offpeak_brl_kwh},1.6\n"
