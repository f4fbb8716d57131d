//! Results on standard output, progress on standard error.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
pub use minthint_local::stdout::write;
use minthint_report::{Analysis, Format, Preview, Progress, diff_warning, printable};

use crate::verbosity;

const STEPS: u64 = 1000;
const PREVIEW_WIDTH: usize = 120;

/// A bar that shows only on a terminal, and vanishes when dropped.
#[derive(Clone)]
pub struct Meter(ProgressBar);

impl Meter {
    pub fn start(activity: &'static str) -> Self {
        let style = ProgressStyle::with_template(
            "{prefix}{msg:28} [{bar:30.green}] {percent:>3}% {elapsed}",
        )
        .expect("the template is valid")
        .progress_chars("=> ");
        let bar = ProgressBar::new(STEPS)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        if verbosity::is_on() {
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
        if !bar.is_hidden() {
            bar.set_message(activity);
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self(bar)
    }

    pub fn say(&self, activity: &'static str) {
        self.0.set_message(activity);
    }

    pub fn show(&self, progress: Progress) {
        self.say(progress.stage.activity());
        self.0
            .set_position((progress.fraction * STEPS as f64) as u64);
    }

    /// Shows above the bar what is known so far, until the result takes its place.
    pub fn preview(&self, known: &Preview) {
        let failures = known
            .failures
            .iter()
            .take(3)
            .map(|each| format!("  {}: {}", each.test, each.message));
        let functions = known
            .functions
            .iter()
            .take(3)
            .map(|each| format!("  {}, {}:{}", each.name, each.file, each.line));
        let places = known
            .localization
            .iter()
            .take(5)
            .map(|each| format!("{}:{}", each.file, each.line));
        let mut lines = vec![format!(
            "Failing: {} of {} tests",
            known.tests.failed, known.tests.total
        )];
        lines.extend(failures);
        lines.push("Most suspicious so far:".to_owned());
        lines.extend(functions);
        lines.push(format!("  {}", places.collect::<Vec<_>>().join(", ")));
        let fitted = |line: &String| {
            one_line(line)
                .chars()
                .take(PREVIEW_WIDTH)
                .chain(['\n'])
                .collect::<String>()
        };
        self.0
            .set_prefix(lines.iter().map(fitted).collect::<String>());
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}

/// Follows the `NO_COLOR` convention.
pub fn wants_colour() -> bool {
    io::stdout().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb")
}

pub fn print_analysis(analysis: &Analysis, format: Format) -> anyhow::Result<()> {
    let render = if wants_colour() {
        Format::render_in_colour
    } else {
        Format::render
    };
    print_rendered(&render(format, analysis), format)
}

pub fn print_rendered(result: &[u8], format: Format) -> anyhow::Result<()> {
    if format == Format::Diff && result.is_empty() {
        eprintln!("There is no patch. The text format says why, and has the hints.");
    }
    if let Some(warning) = diff_warning(result).filter(|_| format == Format::Diff) {
        eprintln!("warning: {warning}");
    }
    if format == Format::Text {
        return write(result);
    }
    print_data(result)
}

/// A diff or a CSV keeps its text's bytes, control characters too, so a terminal gets a harmless copy.
pub fn print_data(data: &[u8]) -> anyhow::Result<()> {
    if io::stdout().is_terminal() {
        return write(printable(&String::from_utf8_lossy(data)).as_bytes());
    }
    write(data)
}

/// `text` on one line: line ends and tabs become blanks, and other control characters get a visible stand-in.
pub fn one_line(text: &str) -> String {
    printable(text).replace(['\n', '\t'], " ")
}
