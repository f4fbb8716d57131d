//! Calls the API as a user would.

use std::path::Path;

use reqwest::Method;
use reqwest::blocking::multipart::{Form, Part};
use reqwest::blocking::{RequestBuilder, Response};
use serde_json::Value;

use super::{PATIENCE, eventually};
use crate::Job;

#[derive(Clone)]
pub struct Client {
    pub url: String,
    key: Option<String>,
    http: reqwest::blocking::Client,
}

impl Client {
    pub fn new(url: &str) -> Self {
        let http = reqwest::blocking::Client::builder()
            .no_proxy()
            .tls_built_in_root_certs(false)
            .timeout(PATIENCE);
        Self {
            url: url.to_owned(),
            key: None,
            http: http.build().expect("an HTTP client"),
        }
    }

    pub fn with_key(&self, key: &str) -> Self {
        Self {
            key: Some(key.to_owned()),
            ..self.clone()
        }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let request = self.http.request(method, format!("{}{path}", self.url));
        self.key.iter().fold(request, RequestBuilder::bearer_auth)
    }

    #[track_caller]
    pub fn call(&self, method: Method, path: &str) -> Response {
        self.request(method, path)
            .send()
            .expect("the server answers")
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Response {
        self.call(Method::GET, path)
    }

    #[track_caller]
    pub fn post_form(&self, form: Form) -> Response {
        self.request(Method::POST, "/v1/jobs")
            .multipart(form)
            .send()
            .expect("the server answers")
    }

    /// Submits a form that must be accepted, and returns the job's path.
    #[track_caller]
    pub fn submit(&self, form: Form) -> String {
        format!(
            "/v1/jobs/{}",
            json(self.post_form(form))["id"]
                .as_str()
                .expect("the job has an id")
        )
    }

    /// Polls the job at this path, through outages, until it is as wanted.
    #[track_caller]
    pub fn job_when(&self, path: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        eventually("the job is as wanted", || {
            let job = Some(self.get(path))
                .filter(|response| response.status() != 503)
                .map(json)?;
            let can_change = job["finished_at"].is_null() || job["webhook"]["state"] == "pending";
            assert!(
                wanted(&job) || can_change,
                "the job ended otherwise: {job:#}"
            );
            wanted(&job).then_some(job)
        })
    }

    /// Waits for the job at this path to reach a status.
    #[track_caller]
    pub fn job(&self, path: &str, status: &str) -> Value {
        self.job_when(path, |job| job["status"] == status)
    }
}

/// The form that submits a job's files.
pub fn form(job: &Job) -> Form {
    let mut form = Form::new();
    for field in ["program", "tests", "reference"] {
        let folder = job.path().join(field);
        if folder.exists() {
            form = form.part(
                field,
                Part::bytes(tar(&folder)).file_name(format!("{field}.tar")),
            );
        }
    }
    for (field, file) in [("options", "options.json"), ("changes", "changes.diff")] {
        if let Ok(content) = std::fs::read(job.path().join(file)) {
            form = form.part(field, Part::bytes(content).file_name(file));
        }
    }
    form
}

fn tar(folder: &Path) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    archive.mode(tar::HeaderMode::Deterministic);
    archive
        .append_dir_all(".", folder)
        .and_then(|()| archive.into_inner())
        .expect("the folder can be packed")
}

/// The body of an answer that must be a success.
#[track_caller]
pub fn json(response: Response) -> Value {
    let (status, body) = (response.status(), response.text().expect("a body"));
    assert!(status.is_success(), "{status}: {body}");
    serde_json::from_str(&body).expect("the body is JSON")
}

/// The detail of an answer that must be this problem.
#[track_caller]
pub fn problem(response: Response, status: u16, code: &str) -> String {
    let (actual, headers) = (response.status(), response.headers().clone());
    let body = response.text().expect("a body");
    assert_eq!(actual, status, "{body}");
    assert_eq!(headers["content-type"], "application/problem+json");
    let problem: Value = serde_json::from_str(&body).expect("the body is JSON");
    assert_eq!(
        (problem["code"].as_str(), problem["status"].as_u64()),
        (Some(code), Some(status.into())),
        "{body}"
    );
    problem["detail"].as_str().expect("a detail").to_owned()
}
