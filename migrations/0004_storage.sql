-- The sum of these rows is the size of all uploads and artifacts. Writers only add rows, so that none
-- waits for another's upload, and the janitor folds them into one.
CREATE TABLE storage_changes (
    id    bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    bytes bigint NOT NULL
);

CREATE FUNCTION storage_changed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO storage_changes (bytes)
    SELECT sum(octet_length(zstd)) * CASE TG_OP WHEN 'INSERT' THEN 1 ELSE -1 END FROM changed HAVING count(*) > 0;
    RETURN NULL;
END
$$;

CREATE TRIGGER added AFTER INSERT ON upload_chunks REFERENCING NEW TABLE AS changed
    EXECUTE FUNCTION storage_changed();
CREATE TRIGGER removed AFTER DELETE ON upload_chunks REFERENCING OLD TABLE AS changed
    EXECUTE FUNCTION storage_changed();
CREATE TRIGGER added AFTER INSERT ON artifacts REFERENCING NEW TABLE AS changed
    EXECUTE FUNCTION storage_changed();
CREATE TRIGGER removed AFTER DELETE ON artifacts REFERENCING OLD TABLE AS changed
    EXECUTE FUNCTION storage_changed();

INSERT INTO storage_changes (bytes)
SELECT coalesce(sum(octet_length(zstd)), 0)
FROM (SELECT zstd FROM upload_chunks UNION ALL SELECT zstd FROM artifacts) AS stored;
