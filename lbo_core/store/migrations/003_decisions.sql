-- A saved plan is the JSON of `lbo invest`, as it was when saved.
CREATE TABLE investment_plans (name VARCHAR NOT NULL, saved_at TIMESTAMP NOT NULL, plan VARCHAR NOT NULL);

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
