-- The failures and the suspicious code that a running job has found, as JSON.
ALTER TABLE jobs ADD COLUMN preview text;
