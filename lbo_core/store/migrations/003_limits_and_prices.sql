ALTER TABLE stations ADD COLUMN max_flow_l_s DOUBLE;
ALTER TABLE stations ADD COLUMN max_hours_per_day DOUBLE;
ALTER TABLE stations ADD COLUMN other_load_kw DOUBLE;
ALTER TABLE stations ADD COLUMN drive BOOLEAN;
ALTER TABLE stations ADD COLUMN intermittent BOOLEAN;
ALTER TABLE stations ADD COLUMN npsh_available_m DOUBLE;

CREATE TABLE prices (
    batch INTEGER NOT NULL, work VARCHAR NOT NULL, motor_kw DOUBLE, cost_brl DOUBLE NOT NULL, date DATE
);
