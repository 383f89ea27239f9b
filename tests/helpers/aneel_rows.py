"""Made-up rows in the layout of ANEEL's open data."""

HEADER = (
    "DatGeracaoConjuntoDados;DscREH;SigAgente;NumCNPJDistribuidora;DatInicioVigencia;DatFimVigencia;"
    "DscBaseTarifaria;DscSubGrupo;DscModalidadeTarifaria;DscClasse;DscSubClasse;DscDetalhe;"
    "NomPostoTarifario;DscUnidadeTerciaria;SigAgenteAcessante;VlrTUSD;VlrTE\n"
)
NONE = "Não se aplica"
# Subgroup, modality, period, unit, TUSD and TE.
A4 = [
    ("A4", "Verde", NONE, "kW", 20.5, 0),
    ("A4", "Verde", "Ponta", "MWh", 1500.25, 499.75),
    ("A4", "Verde", "Fora ponta", "MWh", 100.5, 299.5),
    ("A4", "Azul", "Ponta", "kW", 60.5, 0),
    ("A4", "Azul", "Fora ponta", "kW", 20.5, 0),
    ("A4", "Azul", "Ponta", "MWh", 100.25, 499.75),
    ("A4", "Azul", "Fora ponta", "MWh", 100.5, 299.5),
]


def rows(
    prices=A4,
    distributor="LUZ BOA",
    start="2024-01-01",
    end="2024-12-31",
    resolution="RESOLUÇÃO HOMOLOGATÓRIA Nº 3.100, DE 5 DE DEZEMBRO DE 2023",
    basis="Tarifa de Aplicação",
    subclass=NONE,
    detail=NONE,
    accessor=NONE,
    factor=1,
):
    lines = []
    for subgroup, modality, period, unit, *parts in prices:
        money = [f"{factor * part:.2f}".replace(".", ",").removeprefix("0") for part in parts]
        cells = [
            "2026-01-05",
            resolution,
            distributor,
            "11222333000144",
            start,
            end,
            basis,
            subgroup,
            modality,
        ]
        cells += [NONE, subclass, detail, period, unit, accessor, *money]
        lines.append(";".join(f'"{cell}"' for cell in cells) + "\n")
    return "".join(lines)
