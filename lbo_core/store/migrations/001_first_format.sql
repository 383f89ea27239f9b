-- Rows are only ever added, each with the batch (one table of one import) that brought it.
-- What is current is the newest layer under each key, so undoing an import is deleting its layer.
-- There are no primary keys: on readings they make loading ten times slower.

CREATE TABLE meta (name VARCHAR NOT NULL, value VARCHAR NOT NULL);
CREATE TABLE imports (import_id INTEGER NOT NULL, made_at TIMESTAMP NOT NULL, undone_at TIMESTAMP);
CREATE TABLE batches (
    batch INTEGER NOT NULL, import_id INTEGER NOT NULL, file VARCHAR NOT NULL, kind VARCHAR NOT NULL,
    supplied VARCHAR[] NOT NULL, added BIGINT NOT NULL, replaced BIGINT NOT NULL
);

CREATE TABLE stations (
    batch INTEGER NOT NULL, station VARCHAR NOT NULL, name VARCHAR, system VARCHAR, consumer_unit VARCHAR,
    water VARCHAR, motor_type VARCHAR, duty_pumps INTEGER, standby_pumps INTEGER, motor_kw DOUBLE,
    speed_rpm DOUBLE, flow_l_s DOUBLE, one_pump_flow_l_s DOUBLE, head_m DOUBLE, shutoff_head_m DOUBLE,
    static_head_m DOUBLE, efficiency_pct DOUBLE, pipe_length_m DOUBLE, pipe_diameter_mm DOUBLE,
    pipe_material VARCHAR, pipe_age_years DOUBLE, hazen_williams_c DOUBLE, minor_loss_k DOUBLE,
    throttled BOOLEAN, reservoir_m3 DOUBLE, reserve_m3 DOUBLE, note VARCHAR, daily_volume_m3 DOUBLE,
    k1 DOUBLE, k2 DOUBLE, reservoir_area_m2 DOUBLE, booster BOOLEAN, energy_share_pct DOUBLE,
    latitude DOUBLE, longitude DOUBLE
);
CREATE TABLE consumer_units (
    batch INTEGER NOT NULL, consumer_unit VARCHAR NOT NULL, distributor VARCHAR, subgroup VARCHAR,
    modality VARCHAR, contracted_kw DOUBLE, contracted_peak_kw DOUBLE, peak_start VARCHAR, icms_pct DOUBLE,
    pis_cofins_pct DOUBLE, transformer_kva DOUBLE, free_market_brl_kwh DOUBLE, icms_on_unused_demand BOOLEAN,
    transformer_quote_brl DOUBLE, capacitors_quote_brl DOUBLE
);
CREATE TABLE tariffs (
    batch INTEGER NOT NULL, distributor VARCHAR NOT NULL, subgroup VARCHAR NOT NULL,
    modality VARCHAR NOT NULL, valid_from DATE NOT NULL, demand_brl_kw DOUBLE, peak_demand_brl_kw DOUBLE,
    offpeak_brl_kwh DOUBLE, peak_brl_kwh DOUBLE, valid_to DATE, intermediate_brl_kwh DOUBLE,
    offpeak_tusd_brl_kwh DOUBLE, offpeak_te_brl_kwh DOUBLE, peak_tusd_brl_kwh DOUBLE, peak_te_brl_kwh DOUBLE
);
CREATE TABLE invoices (
    batch INTEGER NOT NULL, consumer_unit VARCHAR NOT NULL, start DATE NOT NULL, "end" DATE,
    energy_kwh DOUBLE, peak_kwh DOUBLE, offpeak_kwh DOUBLE, peak_kw DOUBLE, offpeak_kw DOUBLE,
    contracted_kw DOUBLE, contracted_peak_kw DOUBLE, reactive_kwh DOUBLE, energy_brl DOUBLE,
    total_brl DOUBLE,
    intermediate_kwh DOUBLE, reactive_brl DOUBLE, power_factor DOUBLE, modality VARCHAR
);
CREATE TABLE production (
    batch INTEGER NOT NULL, station VARCHAR NOT NULL, start DATE NOT NULL, "end" DATE, volume_m3 DOUBLE,
    flow_l_s DOUBLE, hours_per_day DOUBLE, head_m DOUBLE
);
CREATE TABLE demand_curves (
    batch INTEGER NOT NULL, station VARCHAR NOT NULL, hour INTEGER NOT NULL, demand_m3_h DOUBLE,
    inflow_m3_h DOUBLE
);
CREATE TABLE pump_tests (
    batch INTEGER NOT NULL, station VARCHAR NOT NULL, pump VARCHAR NOT NULL, date DATE NOT NULL,
    hours_per_day DOUBLE, flow_m3_h DOUBLE, suction_m DOUBLE, discharge_m DOUBLE, gauge_offset_m DOUBLE,
    suction_mm DOUBLE, discharge_mm DOUBLE, head_m DOUBLE, power_kw DOUBLE, speed_rpm DOUBLE,
    motor_efficiency_pct DOUBLE, rated_a DOUBLE, voltage_1_v DOUBLE, voltage_2_v DOUBLE, voltage_3_v DOUBLE,
    current_1_a DOUBLE, current_2_a DOUBLE, current_3_a DOUBLE, power_factor DOUBLE
);
CREATE TABLE interventions (
    batch INTEGER NOT NULL, station VARCHAR NOT NULL, kind VARCHAR NOT NULL, cost_brl DOUBLE,
    target_efficiency_pct DOUBLE, done_on DATE
);
CREATE TABLE flags (batch INTEGER NOT NULL, month DATE NOT NULL, flag VARCHAR, surcharge_brl_kwh DOUBLE);
CREATE TABLE tax_rates (
    batch INTEGER NOT NULL, consumer_unit VARCHAR, valid_from DATE NOT NULL, icms_pct DOUBLE,
    pis_cofins_pct DOUBLE, cbs_pct DOUBLE
);

-- Times are on the station's clock; second_pass marks the hour that repeats when daylight saving ends.
-- Readings are too many to fold on every read, so an import marks the ones that it supersedes.
CREATE TABLE series (
    series_id INTEGER NOT NULL, station VARCHAR NOT NULL, signal VARCHAR NOT NULL, pump VARCHAR NOT NULL,
    changed_in INTEGER NOT NULL  -- the revision in which its readings last changed
);
CREATE TABLE readings (
    batch INTEGER NOT NULL, series_id INTEGER NOT NULL, time TIMESTAMP NOT NULL,
    second_pass BOOLEAN NOT NULL, value DOUBLE NOT NULL, superseded BOOLEAN NOT NULL
);

-- Only the assumptions that differ from the defaults.
CREATE TABLE assumptions (name VARCHAR NOT NULL, value DOUBLE NOT NULL);
CREATE TABLE mappings (signature VARCHAR NOT NULL, kind VARCHAR NOT NULL, mapping VARCHAR NOT NULL);

-- Derived, and worked out again whenever the stamp or the hash no longer matches.
CREATE TABLE log_digests (
    station VARCHAR NOT NULL, stamp VARCHAR NOT NULL, details VARCHAR NOT NULL, arrays BLOB NOT NULL
);
CREATE TABLE results (
    subject VARCHAR NOT NULL,  -- station or meter
    id VARCHAR NOT NULL, input_hash VARCHAR NOT NULL, summary VARCHAR NOT NULL, result VARCHAR
);
