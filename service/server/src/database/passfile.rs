//! PostgreSQL's password file, whose lines are `HOST:PORT:DATABASE:USER:PASSWORD`.

use std::fs;
use std::os::unix::fs::PermissionsExt;

/// The password for this host, port, database and user. Like `psql`, it ignores a file that others can read.
pub fn find(path: &str, wanted: [&str; 4]) -> Option<String> {
    if fs::metadata(path).ok()?.permissions().mode() & 0o077 != 0 {
        tracing::warn!("the password file {path} is ignored, since other users can read it");
        return None;
    }
    first_match(&fs::read_to_string(path).ok()?, wanted)
}

fn first_match(text: &str, wanted: [&str; 4]) -> Option<String> {
    let entries = text.lines().filter(|line| !line.starts_with('#'));
    entries.map(fields).find_map(|fields| {
        let mut pairs = fields.iter().zip(wanted);
        let matches = pairs.all(|(field, wanted)| field == "*" || field == wanted);
        fields.into_iter().nth(4).filter(|_| matches)
    })
}

fn fields(line: &str) -> Vec<String> {
    let (mut fields, mut field) = (Vec::new(), String::new());
    let mut characters = line.chars();
    while let Some(character) = characters.next() {
        match character {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.push(characters.next().unwrap_or('\\')),
            _ => field.push(character),
        }
    }
    fields.push(field);
    fields
}

#[cfg(test)]
mod tests {
    use super::first_match;

    #[test]
    fn the_first_line_that_matches_gives_the_password() {
        let text =
            "#db:*:*:me:comment\n*:*\ndb:1:*:me:other\n\\:\\:1:*:jobs:me:a\\:b\\\\\n*:*:*:me:any\n";
        let find = |host, user| first_match(text, [host, "5432", "jobs", user]);
        assert_eq!(find("::1", "me").as_deref(), Some(r"a:b\"));
        assert_eq!(find("db", "me").as_deref(), Some("any"));
        assert_eq!(find("db", "you"), None);
    }
}
