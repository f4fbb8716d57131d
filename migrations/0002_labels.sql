ALTER TABLE jobs ADD label text, ADD group_name text;

-- In the order of jobs_listed.
CREATE INDEX jobs_labelled ON jobs (owner, label, uuid_send(id)) WHERE label IS NOT NULL;
CREATE INDEX jobs_grouped ON jobs (owner, group_name, uuid_send(id)) WHERE group_name IS NOT NULL;
