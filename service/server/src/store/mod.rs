//! Every SQL statement. Each function is one transaction, and none stays open while a job runs.

pub mod all_jobs;
pub mod artifacts;
pub mod job;
pub mod jobs;
pub mod keys;
pub mod outbox;
pub mod queue;
pub mod submission;
pub mod uploads;
pub mod usage;

/// Whose jobs these are: a key's id, or [`Owner::KEYLESS`].
#[derive(Clone, Copy, Debug, sqlx::Type)]
#[sqlx(transparent)]
pub struct Owner(i64);

impl Owner {
    pub const KEYLESS: Self = Self(0);
}

/// Makes a user's text fit a `text` column, which cannot hold NUL.
pub fn storable(text: &str, max_bytes: usize) -> String {
    let kept = text[..text.floor_char_boundary(max_bytes)].replace('\0', "\u{fffd}");
    if text.len() > max_bytes {
        kept + "…"
    } else {
        kept
    }
}

/// Runs `work` on a thread of its own, so that it does not hold up other requests.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await {
        Ok(value) => value,
        Err(error) if error.is_panic() => std::panic::resume_unwind(error.into_panic()),
        // The runtime is going away, and takes this task with it.
        Err(_) => std::future::pending().await,
    }
}

#[cfg(test)]
mod tests {
    use super::storable;

    #[test]
    fn stored_text_has_no_nul_and_is_cut_between_characters() {
        assert_eq!(storable("a\0b", 10), "a\u{fffd}b");
        assert_eq!(storable("aéé", 4), "aé…");
    }
}
