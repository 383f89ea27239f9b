-- The events so far joined ids whatever their punctuation, and are always replayed that way.
ALTER TABLE id_events ADD COLUMN unit VARCHAR;  -- of a station that is described
ALTER TABLE id_events ADD COLUMN loose BOOLEAN DEFAULT true;
-- Later files may go by the names that stations have already. These events join nothing themselves.
INSERT INTO id_events
SELECT DISTINCT import_id, 2147483647, 'station', 'describe', station,
    if(list_contains(supplied, 'name'), coalesce(name, ''), NULL),
    if(list_contains(supplied, 'consumer_unit'), coalesce(consumer_unit, ''), NULL), true
FROM stations JOIN batches ON batches.batch IN (stations.batch, stations.first_batch);
