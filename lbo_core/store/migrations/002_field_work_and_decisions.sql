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

-- A saved plan is the JSON of `lbo invest`, as it was when saved.
CREATE TABLE investment_plans (
    name VARCHAR NOT NULL, saved_at TIMESTAMP NOT NULL, saved_by VARCHAR, plan VARCHAR NOT NULL
);

-- Derived, and saved with each station's result. `earlier` marks the ranking before the last import.
CREATE TABLE station_months (
    station VARCHAR NOT NULL, system VARCHAR, month DATE NOT NULL, days INTEGER NOT NULL,
    energy_kwh DOUBLE NOT NULL, cost_brl DOUBLE, both_kwh DOUBLE NOT NULL, both_m3 DOUBLE NOT NULL,
    rated_kwh DOUBLE NOT NULL, rated_m3_m DOUBLE NOT NULL
);
CREATE TABLE standings (
    earlier BOOLEAN NOT NULL, station VARCHAR NOT NULL, name VARCHAR NOT NULL, kinds VARCHAR[],
    saving_brl_year DOUBLE, efficiency DOUBLE
);

-- Who is an e-mail address, or the system's user name; NULL where nobody signed in.
ALTER TABLE imports ADD COLUMN made_by VARCHAR;
-- Every change that is not an import.
CREATE TABLE edits (made_at TIMESTAMP NOT NULL, made_by VARCHAR, what VARCHAR NOT NULL, detail VARCHAR NOT NULL);

DROP TABLE results;  -- they are worked out again
CREATE TABLE results (
    subject VARCHAR NOT NULL,  -- station or meter
    id VARCHAR NOT NULL, input_hash VARCHAR NOT NULL, summary VARCHAR NOT NULL,
    result BLOB,  -- JSON, by zlib
    summary_hash UBIGINT  -- so that a page can tell which have changed without reading them all
);
