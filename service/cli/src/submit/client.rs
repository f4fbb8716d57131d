//! The few calls of the HTTP API that `submit` makes.

use std::io::{BufRead, BufReader};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use minthint_report::{Analysis, Failure, Format, Preview, Stage, Summary};
use reqwest::blocking::multipart::Form;
use reqwest::blocking::{RequestBuilder, Response};
use reqwest::{Method, StatusCode, Url};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// How long an answer, or a stream of events with its keep-alives, may stay silent.
const SILENCE: Duration = Duration::from_secs(60);
const UPLOAD_TIME: Duration = Duration::from_secs(3600);
/// How long a server may be away while its job is followed.
const OUTAGE: Duration = Duration::from_secs(120);

#[derive(Deserialize)]
pub struct Job {
    pub id: String,
    pub label: Option<String>,
    pub status: String,
    pub stage: Option<Stage>,
    pub progress: f64,
    pub preview: Option<Preview>,
    pub error: Option<Failure>,
    pub summary: Option<Summary>,
    /// Set in the last event of a job that was deleted while it was followed.
    #[serde(default)]
    pub deleted: bool,
}

#[derive(Deserialize)]
pub struct JobPage {
    pub jobs: Vec<Job>,
    pub next: Option<String>,
}

/// An answer that asking again would not change.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Refusal(String);

/// The server has no room just now.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Busy(String);

/// Repeats a call that is safe to repeat, through an outage.
pub fn patiently<T>(mut call: impl FnMut() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    let is_answer = |error: &anyhow::Error| {
        error.is::<Refusal>() || error.is::<Busy>() || error.is::<Failure>()
    };
    loop {
        match call() {
            Err(error) if !is_answer(&error) && start.elapsed() < OUTAGE => {
                std::thread::sleep(Duration::from_secs(1));
            }
            ended => return ended,
        }
    }
}

#[derive(Clone)]
pub struct Client {
    http: reqwest::blocking::Client,
    server: Url,
    key: Option<String>,
}

impl Client {
    pub fn new(server: Url, key: Option<String>) -> Result<Self> {
        let mut http = reqwest::blocking::Client::builder()
            .user_agent(concat!("minthint/", env!("CARGO_PKG_VERSION")))
            .timeout(SILENCE);
        if matches!(server.host_str(), Some("localhost" | "127.0.0.1" | "[::1]")) {
            http = http.no_proxy();
        }
        let key = key
            .map(|key| key.trim().to_owned())
            .filter(|key| !key.is_empty());
        Ok(Self {
            http: http.build()?,
            server,
            key,
        })
    }

    /// Tries the API key with a small request. A refusal in mid-upload would look like a broken connection.
    pub fn try_key(&self) -> Result<()> {
        self.get("?limit=1").map(drop)
    }

    /// The job, and whether an earlier request with this idempotency key made it.
    pub fn submit(&self, form: Form, idempotency_key: Option<&str>) -> Result<(Job, bool)> {
        let mut request = self.request(Method::POST, "");
        if let Some(key) = idempotency_key {
            request = request.header("idempotency-key", key);
        }
        let response = self.send(request.multipart(form).timeout(UPLOAD_TIME))?;
        let replayed = response.headers().get("idempotent-replayed");
        let is_replayed = replayed.is_some_and(|replayed| replayed == "true");
        let job = response
            .json()
            .context("the server's answer is not a job")?;
        Ok((job, is_replayed))
    }

    /// Gives the group a failed job for an entry that cannot be sent.
    pub fn record_unsent(&self, label: &str, group: &str, reason: &str) -> Result<Job> {
        let body = serde_json::json!({"label": label, "group": group, "reason": reason});
        let request = self.request_to(Method::POST, "unsent").json(&body);
        Ok(self.send(request)?.json()?)
    }

    pub fn group(&self, name: &str, cursor: Option<&str>) -> Result<JobPage> {
        let query = [
            ("group", Some(name)),
            ("limit", Some("1000")),
            ("cursor", cursor),
        ];
        let request = self.request(Method::GET, "").query(&query);
        Ok(self.send(request)?.json()?)
    }

    /// Where a browser shows a group, without any credentials of the server's URL.
    pub fn group_page(&self, name: &str) -> String {
        let mut url = self.server.clone();
        url.query_pairs_mut().clear().append_pair("name", name);
        let (origin, path) = (
            url.origin().ascii_serialization(),
            url.path().trim_end_matches('/'),
        );
        format!(
            "{origin}{path}/#/groups?{}",
            url.query().unwrap_or_default()
        )
    }

    /// Reports each change, and returns the job once it has ended.
    pub fn follow(&self, id: &str, mut report: impl FnMut(&Job)) -> Result<Job> {
        let mut last_heard = Instant::now();
        loop {
            let attempt = self.get(&format!("/{id}/events")).and_then(|events| {
                for line in BufReader::new(events).lines() {
                    let line = line?;
                    last_heard = Instant::now();
                    let Some(data) = line.strip_prefix("data:") else {
                        continue;
                    };
                    let job: Job = serde_json::from_str(data)?;
                    if !matches!(job.status.as_str(), "queued" | "running") {
                        return Ok(job);
                    }
                    report(&job);
                }
                Err(anyhow!("the server closed the stream of events"))
            });
            match attempt {
                Err(error) if !error.is::<Refusal>() && last_heard.elapsed() < OUTAGE => {
                    std::thread::sleep(Duration::from_secs(1));
                }
                ended => return ended.with_context(|| format!("cannot follow job {id}")),
            }
        }
    }

    pub fn cancel(&self, id: &str) -> Result<()> {
        self.send(self.request(Method::POST, &format!("/{id}/cancel")))
            .map(drop)
    }

    pub fn result(&self, id: &str, format: Format) -> Result<Vec<u8>> {
        Ok(self
            .get(&format!("/{id}/result?format={format}"))?
            .bytes()?
            .into())
    }

    /// As much of the analysis as the `text` format shows.
    pub fn analysis(&self, id: &str) -> Result<Analysis> {
        Ok(Analysis {
            report: serde_json::from_slice(&self.result(id, Format::Json)?)?,
            sources: self.part(id, "sources", "")?,
            tests: self.part(id, "tests", "?verdict=failed")?,
            ..Analysis::default()
        })
    }

    fn part<T: DeserializeOwned>(&self, id: &str, name: &str, query: &str) -> Result<T> {
        let mut answer: Value = self.get(&format!("/{id}/{name}{query}"))?.json()?;
        Ok(serde_json::from_value(
            answer.get_mut(name).map(Value::take).unwrap_or_default(),
        )?)
    }

    fn get(&self, path: &str) -> Result<Response> {
        self.send(self.request(Method::GET, path))
    }

    fn request(&self, method: Method, path: &str) -> RequestBuilder {
        self.request_to(method, &format!("jobs{path}"))
    }

    fn request_to(&self, method: Method, route: &str) -> RequestBuilder {
        let request = self.http.request(
            method,
            format!("{}/v1/{route}", self.server.as_str().trim_end_matches('/')),
        );
        match &self.key {
            Some(key) => request.bearer_auth(key),
            None => request,
        }
    }

    fn send(&self, request: RequestBuilder) -> Result<Response> {
        let origin = self.server.origin().ascii_serialization();
        let response = request.send().map_err(|error| {
            let cause = anyhow!(error.without_url());
            anyhow!(
                "no answer from {origin}: {}. Is `minthint serve` running there?",
                cause.root_cause()
            )
        })?;
        let status = response.status();
        if status.is_success() {
            return Ok(response);
        }
        let problem: Value = response.json().unwrap_or_default();
        let detail = problem["detail"]
            .as_str()
            .map_or_else(|| format!("{origin} answered {status}"), str::to_owned);
        Err(match status {
            StatusCode::UNAUTHORIZED => Refusal(format!(
                "{detail} (`submit` reads the key from MINTHINT_API_KEY)"
            ))
            .into(),
            StatusCode::BAD_REQUEST | StatusCode::UNPROCESSABLE_ENTITY => {
                Failure::new("bad_request", detail).into()
            }
            StatusCode::PAYLOAD_TOO_LARGE => Failure::new(Failure::BAD_PROGRAM, detail).into(),
            StatusCode::TOO_MANY_REQUESTS => Busy(detail).into(),
            _ if status.is_client_error() => Refusal(detail).into(),
            _ => anyhow!(detail),
        })
    }
}
