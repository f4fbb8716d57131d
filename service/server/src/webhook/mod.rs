//! Delivers the outbox, as Standard Webhooks.

mod payload;
mod retry;
mod signature;
mod target;

use std::error::Error;
use std::time::Duration;

use chrono::Utc;
use reqwest::header::{CONTENT_TYPE, RETRY_AFTER};
use reqwest::{Client, Response, StatusCode, redirect};
use sqlx::PgPool;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use crate::database::persevere;
use crate::store::job::{Delivery, Webhook};
use crate::store::outbox::{self, Due};
use crate::store::{blocking, storable};
use crate::telemetry;
use crate::wakeups::{Topic, Wakeups};
pub use payload::WebhookEvent;
pub use signature::parse_secret;
pub use target::{Refusal, TargetPolicy};

const MAX_DELIVERIES: usize = 64;
const TIMEOUT: Duration = Duration::from_secs(15);
/// Covers the look-up and the request.
const LEASE: Duration = Duration::from_secs(25);

pub async fn send_outbox(
    pool: PgPool,
    policy: TargetPolicy,
    wakeups: Wakeups,
    shutdown: CancellationToken,
) {
    let mut outbox = wakeups.subscribe(Topic::Outbox);
    let mut deliveries = JoinSet::new();
    while !shutdown.is_cancelled() {
        let claim = if deliveries.len() < MAX_DELIVERIES {
            outbox::claim(&pool, LEASE).await
        } else {
            Ok(None)
        };
        match claim {
            Ok(Some(due)) => {
                let span = tracing::info_span!("webhook", job_id = %due.job_id);
                deliveries.spawn(
                    attend(pool.clone(), policy.clone(), due, shutdown.clone()).instrument(span),
                );
                continue;
            }
            Ok(None) => {}
            Err(error) => tracing::warn!(%error, "cannot read the outbox"),
        }
        tokio::select! {
            Some(_) = deliveries.join_next() => {}
            () = outbox.next() => {}
            () = shutdown.cancelled() => {}
        }
    }
    timeout(Duration::from_secs(2), deliveries.join_all())
        .await
        .ok();
}

async fn attend(pool: PgPool, policy: TargetPolicy, due: Due, shutdown: CancellationToken) {
    let outcome = match shutdown
        .run_until_cancelled(deliver(&pool, &policy, &due))
        .await
    {
        Some(outcome) => outcome,
        None => outbox::release(&pool, &due).await,
    };
    if let Err(error) = outcome {
        tracing::warn!(%error, "the webhook will be tried again when its lease ends");
    }
}

async fn deliver(pool: &PgPool, policy: &TargetPolicy, due: &Due) -> sqlx::Result<()> {
    let Some(event) = persevere(|| WebhookEvent::load(pool, due)).await? else {
        return Ok(());
    };
    let at = Utc::now();
    let answer = post(policy, due, event.body(), at.timestamp()).await;
    let status = answer.as_ref().ok().map(Response::status);
    let asked_delay = answer.as_ref().ok().and_then(|answer| {
        retry::parse_retry_after(
            answer.headers().get(RETRY_AFTER)?.to_str().ok()?,
            Utc::now(),
        )
    });
    let error = match answer.map(|answer| answer.status()) {
        Ok(status) if status.is_success() => None,
        Ok(status) if status.is_redirection() => {
            Some(format!("answered {status}, and redirects are not followed"))
        }
        Ok(status) => Some(format!("answered {status}")),
        Err(error) => Some(storable(&error, 300)),
    };
    let worth_retrying = error.is_some() && status != Some(StatusCode::GONE);
    let retry_in =
        retry::delay(due.failures, asked_delay, rand::random()).filter(|_| worth_retrying);

    let delivery = Delivery {
        at,
        status: status.map(u16::from),
        error,
    };
    persevere(|| outbox::record(pool, due, &delivery, retry_in)).await?;
    telemetry::webhook_attempted(delivery.error.is_none());
    match delivery.error {
        None => tracing::info!(status = delivery.status, "webhook attempted"),
        Some(error) => tracing::warn!(
            status = delivery.status,
            error,
            will_retry = retry_in.is_some(),
            "webhook attempted"
        ),
    }
    Ok(())
}

/// No error repeats the URL.
async fn post(
    policy: &TargetPolicy,
    due: &Due,
    body: String,
    timestamp: i64,
) -> Result<Response, String> {
    let url = policy
        .parse(&due.url)
        .map_err(|refusal| refusal.to_string())?;
    let addresses = policy
        .resolve(&url)
        .await
        .map_err(|refusal| refusal.to_string())?;
    // The connection goes to the addresses that were just checked, whatever a second look-up would say.
    let client = Client::builder()
        .resolve_to_addrs(url.host_str().unwrap_or_default(), &addresses)
        .no_proxy()
        .redirect(redirect::Policy::none())
        .tls_built_in_root_certs(url.scheme() == "https")
        .timeout(TIMEOUT)
        .user_agent(concat!("minthint/", env!("CARGO_PKG_VERSION")));
    let client = blocking(|| client.build()).await.map_err(describe)?;

    let id = Webhook::id_for(due.job_id);
    let mut request = client.post(url).header(CONTENT_TYPE, "application/json");
    if let Some(secret) = &due.secret {
        request = request.header(
            "webhook-signature",
            signature::sign(secret, &id, timestamp, &body),
        );
    }
    request
        .header("webhook-id", id)
        .header("webhook-timestamp", timestamp)
        .body(body)
        .send()
        .await
        .map_err(describe)
}

fn describe(error: reqwest::Error) -> String {
    if error.is_timeout() {
        return format!("no answer within {} seconds", TIMEOUT.as_secs());
    }
    let error = error.without_url();
    let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
    causes.last().map(ToString::to_string).unwrap_or_default()
}
