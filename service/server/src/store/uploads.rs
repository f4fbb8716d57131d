//! Moves uploads between nameless temporary files and the database, a chunk at a time.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use minthint_sandbox::Upload;
use sqlx::{PgConnection, PgPool};
use uuid::Uuid;

use super::blocking;

const CHUNK_BYTES: u64 = 1 << 20;

/// A job's uploads, by the name of their form field.
pub type Uploads = BTreeMap<String, Upload>;

pub async fn store(connection: &mut PgConnection, job: Uuid, uploads: Uploads) -> sqlx::Result<()> {
    for (field, upload) in uploads {
        let size = upload.file.metadata()?.len();
        let file = Arc::new(upload.file);
        for position in 0..size.div_ceil(CHUNK_BYTES) {
            let (file, start) = (file.clone(), position * CHUNK_BYTES);
            let chunk =
                blocking(move || compress(&file, start, CHUNK_BYTES.min(size - start))).await?;
            sqlx::query("INSERT INTO upload_chunks (job_id, field, position, file_name, zstd) VALUES ($1, $2, $3, $4, $5)")
                .bind(job)
                .bind(&field)
                .bind(position as i32)
                .bind(&upload.name)
                .bind(chunk)
                .execute(&mut *connection)
                .await?;
        }
    }
    Ok(())
}

fn compress(file: &File, start: u64, length: u64) -> io::Result<Vec<u8>> {
    let mut chunk = vec![0; length as usize];
    file.read_exact_at(&mut chunk, start)?;
    zstd::bulk::compress(&chunk, 1)
}

/// Uploads that this machine could not put into temporary files.
pub struct Unwritten {
    pub error: io::Error,
    /// How much had been fetched by then. The uploads need at least this much space.
    pub bytes: u64,
}

/// The outer error is the database's, and the inner one this machine's.
pub async fn fetch(pool: &PgPool, job: Uuid) -> sqlx::Result<Result<Uploads, Unwritten>> {
    let mut uploads = Uploads::new();
    let mut bytes = 0;
    let mut last = (String::new(), 0);
    loop {
        let next = sqlx::query_as::<_, (String, i32, String, Vec<u8>)>(
            "SELECT field, position, file_name, zstd FROM upload_chunks
             WHERE job_id = $1 AND (field, position) > ($2, $3) ORDER BY field, position LIMIT 1",
        );
        let next = next
            .bind(job)
            .bind(&last.0)
            .bind(last.1)
            .fetch_optional(pool)
            .await?;
        let Some((field, position, name, chunk)) = next else {
            break;
        };
        let size = zstd::zstd_safe::get_frame_content_size(&chunk);
        bytes += size.ok().flatten().unwrap_or(CHUNK_BYTES);
        let earlier = uploads.remove(&field);
        match blocking(move || append(earlier, name, &chunk)).await {
            Ok(upload) => uploads.insert(field.clone(), upload),
            Err(error) => return Ok(Err(Unwritten { error, bytes })),
        };
        last = (field, position);
    }
    Ok(uploads
        .values_mut()
        .try_for_each(|upload| upload.file.rewind())
        .map(|()| uploads)
        .map_err(|error| Unwritten { error, bytes }))
}

fn append(earlier: Option<Upload>, name: String, chunk: &[u8]) -> io::Result<Upload> {
    let mut file = earlier.map_or_else(tempfile::tempfile, |upload| Ok(upload.file))?;
    file.write_all(&zstd::decode_all(chunk)?)?;
    Ok(Upload { name, file })
}
