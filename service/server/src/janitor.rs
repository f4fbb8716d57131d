//! Takes jobs back from workers that have gone silent, and deletes jobs past their retention.

use std::time::Duration;

use sqlx::PgPool;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use crate::store::job::Status;
use crate::store::{jobs, queue, usage};
use crate::telemetry;

const INTERVAL: Duration = Duration::from_secs(1);

pub async fn run(pool: PgPool, retention: Option<Duration>, shutdown: CancellationToken) {
    let rounds = async {
        loop {
            if let Err(error) = sweep(&pool, retention).await {
                tracing::warn!(%error, "cannot tidy the queue");
            }
            sleep(INTERVAL).await;
        }
    };
    shutdown.run_until_cancelled(rounds).await;
}

async fn sweep(pool: &PgPool, retention: Option<Duration>) -> sqlx::Result<()> {
    for job in queue::reclaim_expired(pool).await? {
        tracing::warn!(
            job_id = %job.id,
            status = job.status.name(),
            key = job.key,
            worker = job.worker,
            code = job.error_code,
            error = job.error_message,
            "lease expired"
        );
        telemetry::lease_expired();
        if job.status == Status::Failed {
            telemetry::job_ended(job.status);
        }
    }
    queue::forget_silent_workers(pool).await?;
    usage::fold(pool).await?;
    if let Some(retention) = retention {
        let count = jobs::delete_older_than(pool, retention).await?;
        if count > 0 {
            tracing::info!(count, "deleted jobs past their retention");
        }
    }
    Ok(())
}
