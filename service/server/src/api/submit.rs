//! `POST /v1/jobs`.

use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::header::{HOST, LOCATION};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use minthint_report::Options;
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::timeout;

use super::Api;
use super::form::{Form, looks_like_path};
use super::form_schema::JobForm;
use super::problem::{
    BAD_OPTIONS, BAD_REQUEST, BAD_WEBHOOK, BUSY, Common, KEY_REUSED, MISSING_FIELD, Problem,
    QUEUE_FULL, WEBHOOK_REFUSED, problems,
};
use crate::store::Owner;
use crate::store::job::Job;
use crate::store::submission::{self, Admission, Full, Submission, Subscriber};
use crate::telemetry;
use crate::webhook::{Refusal, parse_secret};

const MAX_IDEMPOTENCY_KEY_BYTES: usize = 255;
const TURN_TIMEOUT: Duration = Duration::from_secs(60);

problems!(Refused: BAD_REQUEST, UPLOAD_TIMED_OUT, TOO_LARGE, NOT_A_FORM, MISSING_FIELD, UNKNOWN_FIELD, REPEATED_FIELD,
    BAD_OPTIONS, BAD_WEBHOOK, WEBHOOK_REFUSED, KEY_REUSED, QUEUE_FULL, BUSY, NO_SPACE, FOREIGN_ORIGIN);

/// Submit a job
///
/// Archives are opened only in the job's sandbox, so a broken one fails the job and not this request.
#[utoipa::path(post, path = "/v1/jobs", tag = "jobs",
    params(("Idempotency-Key" = Option<String>, Header, nullable = false, max_length = 255,
        description = "Repeating a request with the same key returns the first one's job")),
    request_body(content = JobForm, content_type = "multipart/form-data",
        encoding(("options" = (content_type = "application/json")))),
    responses(
        (status = 202, description = "The job is stored", body = Job, headers(
            ("Location" = String, description = "The job's path"),
            ("Idempotent-Replayed" = bool, description = "Whether an earlier request made the job"))),
        Common, Refused))]
pub async fn submit_job(
    State(api): State<Arc<Api>>,
    owner: Owner,
    headers: HeaderMap,
    body: Body,
) -> Result<Response, Problem> {
    let boundary = Form::boundary(&headers, api.upload_bytes)?;
    let idempotency_key = idempotency_key(&headers)?;
    let limits = api.settings.queue;
    // A repeated request stores nothing, so it needs no room.
    let is_repeat = submission::is_known(&api.pool, owner, idempotency_key.as_deref()).await?;
    if !is_repeat {
        if let Some(full) = submission::would_overflow(&api.pool, owner, limits).await? {
            return Err(queue_full(&api, full));
        }
        api.storage.check(Form::declared_bytes(&headers)).await??;
    }

    let _receiving = take_turn(&api.uploads).await?;
    let form = Form::read(body, boundary, api.upload_bytes, &api.storage).await?;
    if !form.uploads.contains_key("program") {
        return Err(
            MISSING_FIELD.because("`program` is missing or empty; with curl, add -F program=@FILE")
        );
    }
    let file_bytes = form.file_bytes;
    let submission = Submission {
        options: serde_json::json!(options(&form)?).to_string(),
        label: form.label("label")?,
        group: form.label("group")?,
        webhook: subscriber(&api, &form, &headers).await?,
        idempotency_key,
        fingerprint: form.fingerprint(),
        uploads: form.uploads,
    };

    let _storing = take_turn(&api.storing).await?;
    let _space = if is_repeat {
        None
    } else {
        Some(api.storage.promise(file_bytes).await??)
    };
    match submission::submit(&api.pool, owner, submission, limits).await? {
        Admission::Accepted(job) => {
            tracing::info!(job_id = %job.id, "job accepted");
            telemetry::job_submitted();
            Ok(accepted(job, false))
        }
        Admission::Replayed(job) => Ok(accepted(job, true)),
        Admission::KeyReused => {
            Err(KEY_REUSED.because("this Idempotency-Key came with other files or fields before"))
        }
        Admission::Full(full) => Err(queue_full(&api, full)),
    }
}

fn options(form: &Form) -> Result<Options, Problem> {
    let text = form.texts.get("options").map_or(&[][..], Vec::as_slice);
    if let Some(path) = str::from_utf8(text)
        .ok()
        .filter(|text| looks_like_path(text))
    {
        return Err(BAD_OPTIONS.because(format!(
            "`options` holds the text `{path}`, and not JSON; with curl, put @ before a file's name: -F options=@{path}"
        )));
    }
    Options::parse_bytes(text).map_err(|failure| BAD_OPTIONS.because(failure))
}

fn accepted(job: Job, replayed: bool) -> Response {
    let location = [(LOCATION, format!("/v1/jobs/{}", job.id))];
    (
        StatusCode::ACCEPTED,
        location,
        [("idempotent-replayed", replayed.to_string())],
        Json(job),
    )
        .into_response()
}

async fn take_turn(slots: &Semaphore) -> Result<SemaphorePermit<'_>, Problem> {
    let permit = timeout(TURN_TIMEOUT, slots.acquire()).await;
    permit
        .ok()
        .and_then(Result::ok)
        .ok_or_else(|| BUSY.because("too many uploads are in progress"))
}

fn queue_full(api: &Api, full: Full) -> Problem {
    let limits = api.settings.queue;
    QUEUE_FULL.because(match full {
        Full::Total => format!("the queue is at its limit of {} waiting jobs", limits.total),
        Full::PerKey => format!(
            "you are at the limit of {} waiting jobs for one key",
            limits.per_key
        ),
    })
}

fn idempotency_key(headers: &HeaderMap) -> Result<Option<String>, Problem> {
    let Some(key) = headers.get("idempotency-key").filter(|key| !key.is_empty()) else {
        return Ok(None);
    };
    if key.len() > MAX_IDEMPOTENCY_KEY_BYTES {
        return Err(BAD_REQUEST.because(format!(
            "Idempotency-Key is longer than {MAX_IDEMPOTENCY_KEY_BYTES} bytes"
        )));
    }
    Ok(Some(key.as_bytes().escape_ascii().to_string()))
}

async fn subscriber(
    api: &Api,
    form: &Form,
    headers: &HeaderMap,
) -> Result<Option<Subscriber>, Problem> {
    let text = |field| {
        form.texts
            .get(field)
            .map(|text| String::from_utf8_lossy(text.trim_ascii()))
    };
    let (url, secret) = match (text("webhook_url"), text("webhook_secret")) {
        (Some(url), secret) => (url, secret),
        (None, Some(_)) => {
            return Err(BAD_WEBHOOK.because("`webhook_secret` is given without `webhook_url`"));
        }
        (None, None) => return Ok(None),
    };
    let policy = &api.settings.webhook_targets;
    let url = policy.parse(&url).map_err(|refusal| match refusal {
        Refusal::Malformed => BAD_WEBHOOK.because(refusal),
        _ => WEBHOOK_REFUSED.because(refusal),
    })?;
    let bad_secret = || {
        BAD_WEBHOOK.because(
            "`webhook_secret` must be `whsec_` and the base64 of 24 to 64 bytes, such as \
             whsec_$(openssl rand -base64 32)",
        )
    };
    // An empty secret is most likely an unset variable, and must not turn signing off.
    let secret = secret.or(form.mentions("webhook_secret").then_some("".into()));
    let secret = secret
        .map(|secret| parse_secret(&secret).ok_or_else(bad_secret))
        .transpose()?;
    // A name that does not resolve now may do so later. Each delivery checks again.
    if let Err(refusal @ Refusal::NotPublic(_)) = policy.resolve(&url).await {
        return Err(WEBHOOK_REFUSED.because(refusal));
    }
    Ok(Some(Subscriber {
        url,
        secret,
        public_url: public_url(api, headers),
    }))
}

fn public_url(api: &Api, headers: &HeaderMap) -> String {
    api.settings.public_url.clone().unwrap_or_else(|| {
        let host = headers.get(HOST).filter(|host| host.len() <= 260);
        let host = host.and_then(|host| Authority::try_from(host.as_bytes()).ok());
        let is_secure = headers
            .get("x-forwarded-proto")
            .is_some_and(|scheme| scheme == "https");
        let scheme = if is_secure { "https" } else { "http" };
        format!(
            "{scheme}://{}",
            host.map_or_else(|| api.address.to_string(), |host| host.to_string())
        )
    })
}
