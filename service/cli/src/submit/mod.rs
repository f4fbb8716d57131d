//! `minthint submit`: one job, on a server.

mod client;

use std::io::Seek;
use std::process::ExitCode;

use anyhow::{Result, bail};
use minthint_report::{Format, Progress};
use minthint_sandbox::{JobInput, Upload};
use reqwest::Url;
use reqwest::blocking::multipart::{Form, Part};

use self::client::{Client, Job};
use crate::interrupt::Interrupt;
use crate::job_args::JobArgs;
use crate::output::{self, Meter};
use crate::pack::Packer;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// Where the server is
    #[arg(long, env = "MINTHINT_SERVER", value_name = "URL", default_value = "http://127.0.0.1:8080", value_parser = server_url)]
    server: Url,
    /// The API key. Other users of this machine can see flags, so prefer the variable
    #[arg(
        long,
        visible_alias = "key",
        env = "MINTHINT_API_KEY",
        value_name = "KEY",
        hide_env_values = true
    )]
    api_key: Option<String>,
    /// Where the server reports the job's end
    #[arg(long, value_name = "URL")]
    webhook_url: Option<String>,
    /// What it signs that report with
    #[arg(
        long,
        env = "MINTHINT_WEBHOOK_SECRET",
        value_name = "SECRET",
        hide_env_values = true
    )]
    webhook_secret: Option<String>,
    /// Print the job's id and leave it running
    #[arg(long)]
    detach: bool,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let mut form = form(args.job.input(&Packer::compressing())?)?;
    if let Some(url) = args.webhook_url {
        let secret = args.webhook_secret.map(|secret| ("webhook_secret", secret));
        form = secret
            .into_iter()
            .fold(form.text("webhook_url", url), |form, (name, text)| {
                form.text(name, text)
            });
    }
    let client = Client::new(args.server, args.api_key)?;
    let meter = Meter::start("Uploading");
    let id = client.submit(form)?.id;
    if args.detach {
        meter.clear();
        output::write(format!("{id}\n").as_bytes())?;
        return Ok(ExitCode::SUCCESS);
    }

    let interrupt = cancel_on_signal(client.clone(), id.clone(), meter.clone())?;
    let job = client.follow(&id, |job| show(job, &meter));
    meter.clear();
    interrupt.die_if_signalled();
    match job? {
        Job {
            error: Some(failure),
            ..
        } => return Err(failure.into()),
        Job { status, .. } if status != "succeeded" => bail!("job {id} was {status}"),
        _ if args.job.format == Format::Text && output::wants_colour() => {
            output::print_analysis(&client.analysis(&id)?, Format::Text)?;
        }
        _ => output::print_rendered(&client.result(&id, args.job.format)?, args.job.format)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn form(input: JobInput) -> Result<Form> {
    let mut form = Form::new().text("options", serde_json::to_string(&input.options)?);
    let uploads = [
        ("program", Some(input.program)),
        (
            "tests",
            Some(input.tests).filter(|tests| !tests.is_absent()),
        ),
        ("reference", input.reference),
        ("changes", input.changes),
    ];
    for (field, upload) in uploads {
        let Some(Upload { name, mut file }) = upload else {
            continue;
        };
        file.rewind()?;
        let length = file.metadata()?.len();
        form = form.part(
            field,
            Part::reader_with_length(file, length).file_name(name),
        );
    }
    Ok(form)
}

fn cancel_on_signal(client: Client, id: String, meter: Meter) -> std::io::Result<Interrupt> {
    Interrupt::watch(move |interrupt| {
        meter.clear();
        if let Err(error) = client.cancel(&id) {
            eprintln!("warning: job {id} was not cancelled: {error:#}");
        }
        interrupt.die_if_signalled();
    })
}

fn show(job: &Job, meter: &Meter) {
    match job.stage {
        Some(stage) => meter.show(Progress {
            stage,
            fraction: job.progress,
        }),
        None => meter.say("Waiting for a worker"),
    }
}

/// A bare `host:port` means plain HTTP, as it does to curl.
fn server_url(text: &str) -> Result<Url> {
    let url = Url::parse(&if text.contains("://") {
        text.to_owned()
    } else {
        format!("http://{text}")
    })?;
    if !matches!(url.scheme(), "http" | "https") {
        bail!("it must start with http:// or https://");
    }
    Ok(url)
}
