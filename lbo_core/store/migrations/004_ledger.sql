-- From here on a batch keeps all that its file said, and the fleet_* tables hold what the batches add up to.
-- A batch with no digest is of an earlier format, and has only the rows that changed something.
ALTER TABLE batches ADD COLUMN sheet VARCHAR;
ALTER TABLE batches ADD COLUMN digest VARCHAR;
ALTER TABLE batches ADD COLUMN follows INTEGER;  -- the batch whose rows it repeats
ALTER TABLE mappings ADD COLUMN import_id INTEGER;  -- NULL for those of an earlier format

-- A row that is sent again moves to the new batch, and remembers where it was first said.
ALTER TABLE stations ADD COLUMN file_row INTEGER;
ALTER TABLE stations ADD COLUMN first_batch INTEGER;
ALTER TABLE stations ADD COLUMN first_row INTEGER;
ALTER TABLE consumer_units ADD COLUMN file_row INTEGER;
ALTER TABLE consumer_units ADD COLUMN first_batch INTEGER;
ALTER TABLE consumer_units ADD COLUMN first_row INTEGER;
ALTER TABLE tariffs ADD COLUMN file_row INTEGER;
ALTER TABLE tariffs ADD COLUMN first_batch INTEGER;
ALTER TABLE tariffs ADD COLUMN first_row INTEGER;
ALTER TABLE invoices ADD COLUMN file_row INTEGER;
ALTER TABLE invoices ADD COLUMN first_batch INTEGER;
ALTER TABLE invoices ADD COLUMN first_row INTEGER;
ALTER TABLE production ADD COLUMN file_row INTEGER;
ALTER TABLE production ADD COLUMN first_batch INTEGER;
ALTER TABLE production ADD COLUMN first_row INTEGER;
ALTER TABLE demand_curves ADD COLUMN file_row INTEGER;
ALTER TABLE demand_curves ADD COLUMN first_batch INTEGER;
ALTER TABLE demand_curves ADD COLUMN first_row INTEGER;
ALTER TABLE pump_tests ADD COLUMN file_row INTEGER;
ALTER TABLE pump_tests ADD COLUMN first_batch INTEGER;
ALTER TABLE pump_tests ADD COLUMN first_row INTEGER;
ALTER TABLE curve_points ADD COLUMN file_row INTEGER;
ALTER TABLE curve_points ADD COLUMN first_batch INTEGER;
ALTER TABLE curve_points ADD COLUMN first_row INTEGER;
ALTER TABLE interventions ADD COLUMN file_row INTEGER;
ALTER TABLE interventions ADD COLUMN first_batch INTEGER;
ALTER TABLE interventions ADD COLUMN first_row INTEGER;
ALTER TABLE prices ADD COLUMN file_row INTEGER;
ALTER TABLE prices ADD COLUMN first_batch INTEGER;
ALTER TABLE prices ADD COLUMN first_row INTEGER;
ALTER TABLE flags ADD COLUMN file_row INTEGER;
ALTER TABLE flags ADD COLUMN first_batch INTEGER;
ALTER TABLE flags ADD COLUMN first_row INTEGER;
ALTER TABLE tax_rates ADD COLUMN file_row INTEGER;
ALTER TABLE tax_rates ADD COLUMN first_batch INTEGER;
ALTER TABLE tax_rates ADD COLUMN first_row INTEGER;
-- Made anew, to name each column's compression: trying them all is a third of a log's import.
ALTER TABLE readings RENAME TO earlier_readings;
CREATE TABLE readings (
    batch INTEGER NOT NULL USING COMPRESSION rle, series_id INTEGER NOT NULL USING COMPRESSION rle,
    time TIMESTAMP NOT NULL USING COMPRESSION bitpacking, second_pass BOOLEAN NOT NULL USING COMPRESSION rle,
    value DOUBLE NOT NULL USING COMPRESSION alp, superseded BOOLEAN NOT NULL DEFAULT false USING COMPRESSION rle,
    file_row INTEGER USING COMPRESSION bitpacking, first_batch INTEGER USING COMPRESSION rle,
    first_row INTEGER USING COMPRESSION bitpacking
);
INSERT INTO readings BY NAME FROM earlier_readings;
DROP TABLE earlier_readings;
CREATE TABLE unit_numbers (
    batch INTEGER NOT NULL, old_unit VARCHAR NOT NULL, new_unit VARCHAR NOT NULL,
    file_row INTEGER, first_batch INTEGER, first_row INTEGER
);

-- Rows keep their ids as written. These say which station or meter each spelling is.
CREATE TABLE id_events (
    import_id INTEGER NOT NULL, position INTEGER NOT NULL,
    field VARCHAR NOT NULL,  -- station or consumer_unit
    action VARCHAR NOT NULL, spelling VARCHAR NOT NULL, new VARCHAR
);
INSERT INTO id_events SELECT DISTINCT import_id, 0, field, 'keep', spelling, NULL FROM batches JOIN (
    SELECT batch, 'station' AS field, station AS spelling FROM (
        SELECT batch, station FROM stations
        UNION SELECT batch, station FROM production
        UNION SELECT batch, station FROM demand_curves
        UNION SELECT batch, station FROM pump_tests
        UNION SELECT batch, station FROM curve_points
        UNION SELECT batch, station FROM interventions
        UNION SELECT batch, station FROM (SELECT DISTINCT batch, series_id FROM readings) JOIN series USING (series_id))
    UNION SELECT batch, 'consumer_unit', consumer_unit FROM (
        SELECT batch, consumer_unit FROM stations
        UNION SELECT batch, consumer_unit FROM consumer_units
        UNION SELECT batch, consumer_unit FROM invoices
        UNION SELECT batch, consumer_unit FROM tax_rates)
) USING (batch) WHERE spelling NOTNULL;

-- Derived from id_events: a spelling's rows, from one import until before another, are of this id.
CREATE TABLE stints (
    field VARCHAR NOT NULL, spelling VARCHAR NOT NULL, plain VARCHAR NOT NULL, id VARCHAR NOT NULL,
    since INTEGER NOT NULL, merged_in INTEGER
);
-- Derived: the series that have current readings. Those of one station, signal and pump share a lead.
CREATE TABLE fleet_series (
    series_id INTEGER NOT NULL, lead INTEGER NOT NULL, station VARCHAR NOT NULL, signal VARCHAR NOT NULL,
    pump VARCHAR NOT NULL, changed_in INTEGER NOT NULL
);
