//! The flags and choices that make the default build take old or untidy programs.

use std::path::Path;

use minthint_report::Failure;

use super::default::{DefaultBuild, code, word};
use super::mains;
use super::target::Target;
use crate::run::Lanes;

/// Standards to try on a program that the compiler's own rejects: the last before C23 made `bool` a
/// keyword, one that allows what C89 did, and one whose headers leave `getline` and `y1` to the program.
const OTHER_STANDARDS: [&str; 3] = ["-std=gnu17", "-std=gnu89", "-std=c99"];

/// The warnings that gcc 14 made errors, and that `-fpermissive` makes warnings again.
const PERMISSIBLE: [&str; 6] = [
    "[-Wdeclaration-missing-parameter-type]",
    "[-Wimplicit-function-declaration]",
    "[-Wimplicit-int]",
    "[-Wincompatible-pointer-types]",
    "[-Wint-conversion]",
    "[-Wreturn-mismatch]",
];

impl DefaultBuild {
    /// The next build to try after this one failed with `log`, if any is worth trying.
    pub fn cured(
        &self,
        log: &str,
        target: &Target,
        lanes: &Lanes,
    ) -> Result<Option<Self>, Failure> {
        let mut next = self.clone();
        let lacks = |flag| !self.cures.contains(&flag);
        let mentions_inline =
            |(_, text): (&Path, &[u8])| memchr::memmem::find(text, b"inline").is_some();
        let failed_to_compile = !log.contains("collect2: ") && log.contains("error: ");
        let mut standards = OTHER_STANDARDS.into_iter();
        if let Some(tried) = standards.clone().position(|standard| !lacks(standard)) {
            standards.nth(tried);
        }
        let own: Vec<_> = self
            .sources
            .iter()
            .filter(|source| target.owns(source))
            .cloned()
            .collect();
        let blames_own = own
            .iter()
            .any(|source| log.lines().any(|line| is_error_in(line, source)));

        if log.contains("multiple definition of `main'") && self.demoted.is_empty() {
            mains::choose(&mut next, target, lanes)?;
            return Ok(
                Some(next).filter(|next| next.sources != self.sources || !next.demoted.is_empty())
            );
        } else if lacks("-fpermissive") && log.lines().any(is_permissible_error) {
            next.cures.push("-fpermissive");
        } else if log.contains("multiple definition") && lacks("-fcommon") {
            next.cures.push("-fcommon");
        } else if log.contains("undefined reference")
            && lacks("-fgnu89-inline")
            && code(&target.layers).any(mentions_inline)
        {
            next.cures.push("-fgnu89-inline");
        } else if !blames_own
            && !own.is_empty()
            && own.len() < self.sources.len()
            && target.has_direct_tests
        {
            next.sources = own;
            next.warnings.push(
                "The C files among the tests do not build with the program, and were left out."
                    .into(),
            );
        } else if let Some(standard) = standards.next().filter(|_| failed_to_compile) {
            next.cures.retain(|flag| !OTHER_STANDARDS.contains(flag));
            next.cures.push(standard);
        } else {
            return Ok(None);
        }
        Ok(Some(next))
    }
}

fn is_permissible_error(line: &str) -> bool {
    line.contains("error: ") && PERMISSIBLE.iter().any(|name| line.ends_with(name))
}

fn is_error_in(line: &str, source: &str) -> bool {
    line.strip_prefix(&word(source))
        .is_some_and(|rest| rest.starts_with(':') && rest.contains("error: "))
}
