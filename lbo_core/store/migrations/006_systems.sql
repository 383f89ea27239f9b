ALTER TABLE stations ADD COLUMN draws_from VARCHAR;

CREATE TABLE networks (
    batch INTEGER NOT NULL, network VARCHAR NOT NULL, model_digest VARCHAR,
    file_row INTEGER, first_batch INTEGER, first_row INTEGER
);
CREATE TABLE pump_links (
    batch INTEGER NOT NULL, network VARCHAR NOT NULL, network_pump VARCHAR NOT NULL, linked_station VARCHAR,
    file_row INTEGER, first_batch INTEGER, first_row INTEGER
);
-- Each EPANET file as it was sent, compressed.
CREATE TABLE network_models (model_digest VARCHAR NOT NULL, content BLOB NOT NULL);
-- A system's last plan. `basis` is a hash of its model and links, and `standing` what the ranking needs.
CREATE TABLE system_plans (
    system VARCHAR NOT NULL, made_at TIMESTAMP NOT NULL, basis VARCHAR NOT NULL, standing VARCHAR NOT NULL,
    plan BLOB NOT NULL
);
