"""The notices that go with a recommendation: cautions, which could change it, and notes."""

# Each caution, with the next step that settles it. The first that applies is the one to take.
CAUTIONS = {
    "runs_dry": "supply",
    "demand_outgrows": "supply",
    "rationed": "supply",
    "flat_out": "supply",
    "contract_differs": "distributor",
    "cut_recently": "distributor",
    "changed_recently": "distributor",
    "cut_adds_reactive": "distributor",
    "tariff_outdated": "tariff",
    "discount_left_out": "tariff",
    "fio_b_unknown": "tariff",
    "supplier_price_unknown": "tariff",
    "supplier_not_yet_priced": "tariff",
    "old_invoices": "invoices",
    "few_invoices": "invoices",
    "peak_not_measured": "invoices",
    "peak_demand_assumed": "invoices",
    "unused_modelled": "invoices",
    "overrun_modelled": "invoices",
    "season_unknown": "volumes",
    "doubtful": "pump_test",
    "power_from_nameplate": "pump_test",
    "head_from_discharge": "pump_test",
    "pump_too_good": "pump_test",
    "favoured_overloaded": "pump_test",
    "valve_raises_flow": "pump_test",
    "shutoff_assumed": "pump_test",
    "move_estimated": "logger",
    "beyond_wear": "inspection",
    "rests_on_fewer_pumps": "one_pump_test",
    "one_peak_start": "interlock",
    "plan_ignores_system": "system",
}

NOTES = frozenset(
    {
        *("short_history", "taxes_unknown", "split_by_work", "split_stated", "work_since_period"),
        *("curve_differs", "periods_overlap", "lucky_cycle", "fewer_pumps_modelled", "level_moves_head"),
        *("demand_changed", "transformer_assumed", "capacitors_assumed", "priced_together"),
        *("cost_assumed", "duty_from_tests", "cleaning_raises_flow", "zero_months", "short_log"),
        *("runs_nonstop", "runs_downhill", "other_load_found", "flow_from_invoices", "head_remeasured"),
        *("volume_from_hours", "review_outgrown", "demand_from_log", "split_from_log", "meter_log_differs"),
        *("planned_with_system", "tariff_lapsed", "price_from_totals", "cut_takes_notice", "blue_needs_peak"),
        *("credits_cover_all", "credits_cover_part", "credits_used_elsewhere", "discount_ended"),
    }
)
