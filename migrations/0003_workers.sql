-- The host and process of the latest attempt, for the operator.
ALTER TABLE jobs ADD COLUMN worker text;
