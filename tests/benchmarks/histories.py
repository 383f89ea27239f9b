"""How often verification and the wear notice are right, on 4,000 seeded histories for each line.

Run with `python -m tests.benchmarks.histories`.
"""

from tests.helpers import histories

SEEDS = range(4000)

if __name__ == "__main__":
    for name, share in {
        "90% interval holds the saving, 3 months after": histories.coverage(SEEDS, 16),
        "  12 months after": histories.coverage(SEEDS, 25),
        "  with 30% more water": histories.coverage(SEEDS, 25, volume=1.3),
        "  with streaky noise (0.5)": histories.coverage(SEEDS, 25, streaks=0.5),
        "Shown, when there is only 30% more water": histories.shown_without_a_saving(SEEDS, 1.3),
        "Wear: false alarms, 24 months": histories.alarms(SEEDS),
        "  12 months": histories.alarms(SEEDS, 12),
        "  24 months of streaky noise (0.5)": histories.alarms(SEEDS, streaks=0.5),
        "  with a seasonal swing of 3%": histories.alarms(SEEDS, seasonal=0.03),
        "Wear: finds a fall of 5%": histories.alarms(SEEDS, fall=0.05),
        "  of 10%": histories.alarms(SEEDS, fall=0.1),
        "  of 15%": histories.alarms(SEEDS, fall=0.15),
    }.items():
        print(f"{name}: {share:.1%}")
