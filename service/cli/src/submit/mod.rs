//! `minthint submit`: jobs on a server.

mod client;
mod each;
mod group;

use std::io::Seek;
use std::process::ExitCode;

use anyhow::{Result, bail};
use minthint_report::{Failure, Format, MAX_LABEL_CHARS, Progress};
use minthint_sandbox::{JobInput, Upload};
use reqwest::Url;
use reqwest::blocking::multipart::{Form, Part};

use self::client::{Client, Job};
use crate::interrupt::Interrupt;
use crate::job_args::JobArgs;
use crate::output::{self, Meter};
use crate::pack::Packer;
use crate::selection::IgnoredFiles;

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
    /// The job's name in lists
    #[arg(long, value_name = "TEXT", conflicts_with = "each", value_parser = label)]
    label: Option<String>,
    /// A name that jobs share to be listed together [default with --each: the folder's name]
    #[arg(long, value_name = "TEXT", value_parser = label)]
    group: Option<String>,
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
    /// Send the files that git ignores and that look like secrets, such as .env and private keys
    #[arg(long)]
    include_secrets: bool,
    /// Print the job's id, or with --each the rows so far, and do not wait
    #[arg(long)]
    detach: bool,
}

impl Args {
    /// The form's webhook fields. Without a URL there are none, even if the environment has a secret.
    fn webhook(&self) -> Vec<(&'static str, String)> {
        let Some(url) = self.webhook_url.clone() else {
            return Vec::new();
        };
        let secret = self.webhook_secret.clone();
        let mut fields = vec![("webhook_url", url)];
        fields.extend(secret.map(|secret| ("webhook_secret", secret)));
        fields
    }
}

pub fn run(mut args: Args) -> Result<ExitCode> {
    args.job.ignored_files = if args.include_secrets {
        IgnoredFiles::AllSent
    } else {
        IgnoredFiles::SentWithoutSecrets
    };
    let client = Client::new(args.server.clone(), args.api_key.clone())?;
    if args.job.each {
        return each::run(&args, client);
    }
    let format = args.job.result_format()?;
    let input = args.job.input(&Packer::compressing())?;
    let options = input.options.clone();
    let form = form(input, &args, args.label.as_deref(), args.group.as_deref())?;
    let meter = Meter::start("Uploading");
    client.try_key()?;
    let (Job { id, .. }, _) =
        client
            .submit(form, None)
            .map_err(|error| match error.downcast_ref::<Failure>() {
                // A server refuses a submission with this code only when it is too large.
                Some(failure) if failure.code == Failure::BAD_PROGRAM => args
                    .job
                    .with_largest_parts(failure.clone(), &options)
                    .into(),
                _ => error,
            })?;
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
        } => return Err(crate::each::suggested(failure).into()),
        Job { deleted: true, .. } => bail!("job {id} was deleted"),
        Job { status, .. } if status != "succeeded" => bail!("job {id} was {status}"),
        _ if format == Format::Text && output::wants_colour() => {
            output::print_analysis(&client.analysis(&id)?, Format::Text)?;
        }
        _ => output::print_rendered(&client.result(&id, format)?, format)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn form(input: JobInput, args: &Args, label: Option<&str>, group: Option<&str>) -> Result<Form> {
    let mut form = Form::new().text("options", serde_json::to_string(&input.options)?);
    let names = [("label", label), ("group", group)];
    let names = names.map(|(field, name)| Some((field, name?.to_owned())));
    for (field, text) in names.into_iter().flatten().chain(args.webhook()) {
        form = form.text(field, text);
    }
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
        // A control character in a part's header would make the whole form malformed.
        let name = output::one_line(&name);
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
    job.preview.iter().for_each(|known| meter.preview(known));
    match job.stage {
        Some(stage) => meter.show(Progress {
            stage,
            fraction: job.progress,
        }),
        None => meter.say("Waiting for a worker"),
    }
}

fn label(text: &str) -> Result<String> {
    if text.trim().is_empty() || text.chars().count() > MAX_LABEL_CHARS {
        bail!("it must have from 1 to {MAX_LABEL_CHARS} characters, not all blank");
    }
    Ok(text.to_owned())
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
