//! How many submissions are done: a bar on a terminal, and a line for each elsewhere.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use minthint_report::Row;

use super::table::outcome;
use crate::output::one_line;

#[derive(Clone)]
pub struct Tally(ProgressBar);

impl Tally {
    pub fn start(total: usize) -> Self {
        let style =
            ProgressStyle::with_template("[{bar:30.green}] {pos}/{len} {elapsed} {wide_msg}")
                .expect("the template is valid")
                .progress_chars("=> ");
        let bar = ProgressBar::new(total as u64)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self(bar)
    }

    pub fn say(&self, activity: String) {
        self.0.set_message(activity);
    }

    /// `is_earlier` if an earlier run of the command did the work.
    pub fn count(&self, row: &Row, is_earlier: bool) {
        let origin = if is_earlier { " (resumed)" } else { "" };
        let news = format!("{}: {}{origin}", one_line(&row.label), outcome(row));
        // Held while counting, so that the numbers come out in order.
        let mut stderr = self.0.is_hidden().then(|| io::stderr().lock());
        self.0.inc(1);
        if let Some(stderr) = &mut stderr {
            let (done, total) = (self.0.position(), self.0.length().unwrap_or_default());
            writeln!(stderr, "[{done}/{total}] {news}").ok();
        }
        self.say(news);
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}
