"""The codes and paths of the NF3e's schema that several of its readers use."""

MEASURE = "prod/gMedicao/gMedida"  # the path from a line to the meter's reading that it cites

# What a reading measures (`tpGrMed`).
DEMAND = "01"
REACTIVE_DEMAND = "02"
ENERGY = "03"

# Units (`uMed`).
KW = "1"
KWH = "2"
KVAR = "3"
KVARH = "4"
ELECTRICAL_UNITS = (KW, KWH, KVAR, KVARH)

TARIFF_PARTS = {"1": "te", "2": "tusd"}  # by `tpTarif`

# Periods of the day. The codes from 4 up are the irrigators' reserved hours within each period.
PERIODS = {
    "1": "peak",
    "2": "offpeak",
    "3": "intermediate",
    "4": "peak",
    "5": "offpeak",
    "6": "intermediate",
    "7": "offpeak",
}
