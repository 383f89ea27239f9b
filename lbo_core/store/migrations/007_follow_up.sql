-- `station` and `subject` are ids as they were then. An action is done while `import_id` stands.
CREATE TABLE actions (
    number INTEGER NOT NULL, station VARCHAR NOT NULL, promise VARCHAR NOT NULL, made_at TIMESTAMP NOT NULL,
    owner VARCHAR, status VARCHAR NOT NULL, done_on DATE, cost_brl DOUBLE, import_id INTEGER
);
CREATE TABLE dismissals (
    kind VARCHAR NOT NULL, subject VARCHAR NOT NULL, month DATE, at_stake_brl DOUBLE, reason VARCHAR NOT NULL,
    made_at TIMESTAMP NOT NULL, made_by VARCHAR
);
