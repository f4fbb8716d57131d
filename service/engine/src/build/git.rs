//! The stand-in for git, which tells a build its version. The script itself is `runtime/git.sh`.

use std::io;
use std::path::Path;

use minthint_report::Options;
use minthint_sandbox::inner::{Entry, Layer, LayerWriter, SYSTEM_PATH};

use super::SHIMS;

const UNANSWERED: &str = "/job/build/unanswered-git";

/// A build may use git only if it finds it, so the stand-in is left out where it could neither answer nor pass on.
pub(super) fn install(writer: &mut LayerWriter, options: &Options) -> io::Result<()> {
    let is_installed = SYSTEM_PATH
        .split(':')
        .any(|folder| Path::new(folder).join("git").exists());
    if !is_installed && !options.env.contains_key(Options::GIT_DESCRIBE) {
        return Ok(());
    }
    let script = Entry {
        mode: 0o755,
        ..Entry::file(include_bytes!("../../runtime/git.sh"))
    };
    writer.add(&Path::new(SHIMS).join("git"), script)
}

/// What to tell the user if the build or test that wrote `layers` asked git for a version in vain.
pub fn unanswered(layers: &[Layer]) -> Option<String> {
    let question = String::from_utf8_lossy(Layer::resolve(layers, Path::new(UNANSWERED))?.content);
    Some(format!(
        "`{}` failed, because an upload has no git repository. If the version matters, git is the cause and not the \
         code: start `minthint run` or `minthint submit` in the checkout, or set `{}` in the `env` option.",
        crate::failure::message_of([&*question]),
        Options::GIT_DESCRIBE
    ))
}
