ALTER TABLE pump_tests ADD COLUMN rated_kw DOUBLE;
ALTER TABLE pump_tests ADD COLUMN rated_rpm DOUBLE;
ALTER TABLE pump_tests ADD COLUMN rated_flow_m3_h DOUBLE;
ALTER TABLE pump_tests ADD COLUMN rated_head_m DOUBLE;
ALTER TABLE interventions ADD COLUMN promised_kwh_year DOUBLE;
ALTER TABLE interventions ADD COLUMN promised_brl_year DOUBLE;

CREATE TABLE curve_points (
    batch INTEGER NOT NULL, station VARCHAR NOT NULL, curve VARCHAR NOT NULL, pump VARCHAR,
    flow_l_s DOUBLE NOT NULL, head_m DOUBLE
);
